namespace GpuAdmm.Splitting;

/// <summary>The method and its settings. The defaults need no tuning, and a setting that the method lacks is refused.</summary>
public sealed record SolveOptions
{
    /// <summary>The method.</summary>
    public Method Method { get; init => field = Require.Defined(value); }

    /// <summary>The linear solve, for the methods that have one.</summary>
    public LinearSolve LinearSolve { get; init => field = Require.Defined(value); }

    /// <summary>Every term's first penalty ρ, which for PDHG is the dual step. Null derives them from the operators.</summary>
    public double? Penalty { get; init => field = value is { } given ? Require.Positive(given) : null; }

    /// <summary>Whether the penalties adapt; true by default. AMA and accelerated PDHG keep to their own rules.</summary>
    public bool AdaptivePenalty { get; init; } = true;

    /// <summary>The step in x of a method without a linear solve. It fixes the penalties too. Null is the largest.</summary>
    public double? StepSize { get; init => field = value is { } given ? Require.Positive(given) : null; }

    /// <summary>
    /// Whether linearised ADMM divides by Σ ρ·Diag(|KᵀK|·1), in place of one step size. It suits columns of unequal size.
    /// </summary>
    public bool DiagonalMajorizer { get; init; }

    /// <summary>
    /// The over-relaxation, above 0 and below 2, or up to 2 for Peaceman-Rachford. 1 is none, and null is tuned.
    /// </summary>
    public double? Relaxation
    {
        get;
        init => field = value is not { } given ? null
            : Require.That(given is > 0 and <= 2, given, nameof(Relaxation), "between 0 and 2");
    }

    /// <summary>
    /// The sweeps over x and y before each update of the multiplier. Null is 1 in split Bregman, and as many as are needed in
    /// Bregman iteration and the method of multipliers.
    /// </summary>
    public int? Sweeps { get; init => field = value is { } given ? (int)Require.Positive(given) : null; }

    /// <summary>The steps of conjugate gradients or Gauss-Seidel in each linear solve. Null chooses them.</summary>
    public int? InnerIterations { get; init => field = value is { } given ? (int)Require.Positive(given) : null; }

    /// <summary>
    /// The relative gap or scaled residual at which to stop. Null is 1e-6 in double and 1e-4 in single precision.
    /// </summary>
    public double? Tolerance { get; init => field = value is { } given ? Require.NotNegative(given) : null; }

    /// <summary>The most steps to take.</summary>
    public int MaxIterations { get; init => field = (int)Require.Positive(value); } = 100_000;

    internal double ToleranceFor<T>() => Tolerance ?? (typeof(T) == typeof(double) ? 1e-6 : 1e-4);

    internal void Validate()
    {
        bool isAdmm = Method is Method.Auto or Method.Admm or Method.Linearized or Method.BregmanOperatorSplitting;
        bool isExplicit = Method is Method.Linearized or Method.Pdhg or Method.AcceleratedPdhg or Method.PredictorCorrector;
        bool solves = !isExplicit && Method is not (Method.Ama or Method.NearCirculant or Method.BregmanOperatorSplitting);
        Allow(StepSize is null || isExplicit, nameof(StepSize));
        Allow(!DiagonalMajorizer || (Method == Method.Linearized && StepSize is null), nameof(DiagonalMajorizer));
        Allow(Relaxation is null || isAdmm || Method is Method.PeacemanRachford or Method.NearCirculant, nameof(Relaxation));
        Allow(Sweeps is null || Method is Method.SplitBregman or Method.Multipliers or Method.Bregman, nameof(Sweeps));
        Allow(LinearSolve == LinearSolve.Auto || solves, nameof(LinearSolve));
        Allow(InnerIterations is null || solves, nameof(InnerIterations));
        Require.That(Relaxation != 2 || Method == Method.PeacemanRachford, "options", $"Relaxation must be below 2 for ADMM.");
    }

    private void Allow(bool holds, string setting) => Require.That(holds, "options", $"The method {Method} takes no {setting}.");
}
