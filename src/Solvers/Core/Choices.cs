namespace GpuAdmm;

/// <summary>The algorithm that denoises. The first four are Yan and Yin's equivalent forms of ADMM, and the fastest.</summary>
public enum Algorithm
{
    /// <summary>ADMM on the primal problem. It needs the least memory.</summary>
    Primal,

    /// <summary>ADMM on the dual problem.</summary>
    Dual,

    /// <summary>The primal-dual form, with an extrapolated multiplier.</summary>
    PrimalDual,

    /// <summary>Primal ADMM with its two subproblems in the other order.</summary>
    Swapped,

    /// <summary>Split Bregman, with Gauss-Seidel sweeps in place of the exact solve.</summary>
    SplitBregman,

    /// <summary>The alternating minimisation algorithm.</summary>
    Ama,

    /// <summary>Linearised ADMM.</summary>
    Linearized,

    /// <summary>The primal-dual hybrid gradient method, accelerated where the model allows.</summary>
    Pdhg,

    /// <summary>Douglas-Rachford splitting.</summary>
    DouglasRachford,
}

/// <summary>The kind of noise, which selects the data term.</summary>
public enum Noise
{
    /// <summary>Half the sum of squared differences.</summary>
    Gaussian,

    /// <summary>The sum of absolute differences, for salt-and-pepper noise and outliers.</summary>
    Impulse,

    /// <summary>The Kullback-Leibler divergence, for photon counts.</summary>
    Poisson,
}

/// <summary>The measure of roughness that the weight multiplies.</summary>
public enum Regularizer
{
    /// <summary>The sum over pixels of the Euclidean norm of the gradient.</summary>
    Isotropic,

    /// <summary>The sum of the absolute values of all differences.</summary>
    Anisotropic,

    /// <summary>Isotropic, but quadratic for small gradients, so that slopes stay smooth.</summary>
    Huber,

    /// <summary>Second-order total generalised variation, which favours ramps over stairs.</summary>
    Tgv,

    /// <summary>
    /// The sum over pixels of the Frobenius norm of the second differences, for filaments, cells and smooth shapes.
    /// </summary>
    Hessian,

    /// <summary>For denoising with an automatic weight: the one that does best in the hold-out test.</summary>
    Auto,
}
