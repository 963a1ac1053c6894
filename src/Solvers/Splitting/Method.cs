namespace GpuAdmm.Splitting;

/// <summary>A method for min f(x) + Σ gᵢ(Kᵢx).</summary>
public enum Method
{
    /// <summary>The one that suits the problem.</summary>
    Auto,

    /// <summary>Over-relaxed ADMM, with a penalty for each term.</summary>
    Admm,

    /// <summary>Relaxed Peaceman-Rachford splitting (Yan and Yin's Algorithm 6).</summary>
    PeacemanRachford,

    /// <summary>Douglas-Rachford splitting, which is Peaceman-Rachford with a relaxation of 1.</summary>
    DouglasRachford,

    /// <summary>Split Bregman, with <see cref="SolveOptions.Sweeps"/> inner sweeps.</summary>
    SplitBregman,

    /// <summary>The alternating minimisation algorithm. It needs no linear solve, but f must be a squared L2 distance.</summary>
    Ama,

    /// <summary>Bregman operator splitting: ADMM that linearises the operators which no transform diagonalises.</summary>
    BregmanOperatorSplitting,

    /// <summary>Linearised ADMM (LALM), which needs no linear solve.</summary>
    Linearized,

    /// <summary>The primal-dual hybrid gradient method, which needs no linear solve.</summary>
    Pdhg,

    /// <summary>PDHG with Chambolle and Pock's shrinking steps. f must be a squared L2 distance.</summary>
    AcceleratedPdhg,

    /// <summary>PDHG preconditioned by a circulant matrix, for operators that are nearly convolutions.</summary>
    NearCirculant,
}

/// <summary>How a method solves with Σ ρᵢKᵢᵀKᵢ.</summary>
public enum LinearSolve
{
    /// <summary>A transform if one is exact, a factorisation if the matrix is small enough, or else conjugate gradients.</summary>
    Auto,

    /// <summary>The DCT or the FFT. It is refused unless a probe finds every operator diagonal there.</summary>
    Transform,

    /// <summary>A Cholesky factorisation, kept until a penalty changes.</summary>
    Factorization,

    /// <summary>Preconditioned conjugate gradients from the last x.</summary>
    ConjugateGradients,

    /// <summary>Red-black Gauss-Seidel from the last x, for one gradient beside diagonal operators.</summary>
    GaussSeidel,
}
