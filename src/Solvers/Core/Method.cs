namespace GpuAdmm.Splitting;

/// <summary>A method for min f(x) + Σ gᵢ(Kᵢx).</summary>
public enum Method
{
    /// <summary><see cref="Admm"/> if a term is quadratic, and otherwise <see cref="Halpern"/>.</summary>
    Auto,

    /// <summary>Over-relaxed ADMM, with a penalty for each term.</summary>
    Admm,

    /// <summary>Peaceman-Rachford splitting with an anchor and restarts, for problems that are like linear programs.</summary>
    Halpern,

    /// <summary>Plain ADMM, y before x (Yan and Yin's Algorithm 1).</summary>
    PrimalForm,

    /// <summary>Plain ADMM on the master problem (their Algorithm 2).</summary>
    MasterForm,

    /// <summary>Plain ADMM on the dual problem (their Algorithm 3).</summary>
    DualForm,

    /// <summary>Plain ADMM as a primal-dual method (their Algorithm 4).</summary>
    PrimalDualForm,

    /// <summary>Plain ADMM, x before y (their Algorithm 5).</summary>
    SwappedForm,

    /// <summary>Plain ADMM with f, g and K each in a subproblem of its own (their equation 14).</summary>
    ThreeSubproblems,

    /// <summary>The same on the dual problem (their equation 16).</summary>
    ThreeSubproblemsDual,

    /// <summary>Relaxed Peaceman-Rachford splitting (Yan and Yin's Algorithm 6).</summary>
    PeacemanRachford,

    /// <summary>Douglas-Rachford splitting, which is Peaceman-Rachford with a relaxation of 1.</summary>
    DouglasRachford,

    /// <summary>The method of multipliers, which minimises over x and y together.</summary>
    Multipliers,

    /// <summary>Bregman iteration, which keeps subgradients in place of the multiplier.</summary>
    Bregman,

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

    /// <summary>Relaxed PDHG in the metric of a circulant matrix, for near-convolutions. The image models run on it.</summary>
    NearCirculant,

    /// <summary>Chen and Teboulle's predictor-corrector proximal method, which needs no linear solve.</summary>
    PredictorCorrector,
}

/// <summary>How a method solves with Σ ρᵢKᵢᵀKᵢ.</summary>
public enum LinearSolve
{
    /// <summary>
    /// A transform if one is exact, a factorisation if the matrix is small enough, or else conjugate gradients.
    /// </summary>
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
