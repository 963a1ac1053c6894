namespace GpuAdmm;

/// <summary>The options of denoising. The defaults need no tuning.</summary>
public sealed record DenoiseOptions : RestoreOptions
{
    private readonly Algorithm? named;

    /// <summary>
    /// The algorithm to run. Unset it reads <see cref="Algorithm.Primal"/>, and the solver takes the quickest route: local
    /// steps, which hand over to primal ADMM where that pays, or a direct solve of a signal. Setting it, or the penalty, its
    /// adaptation or the relaxation, runs that algorithm alone.
    /// </summary>
    public Algorithm Algorithm { get => named ?? Algorithm.Primal; init => named = Require.Defined(value); }

    /// <summary>The penalty ρ to start with. Null derives it from the weight and the image.</summary>
    public double? Penalty { get; init => field = value is { } given ? Require.Positive(given) : null; }

    /// <summary>Whether the penalty follows the two parts of the duality gap; true by default.</summary>
    public bool AdaptivePenalty { get; init; } = true;

    /// <summary>The over-relaxation, between 0 and 2; 1 switches it off. Null, the default, is a tuned value.</summary>
    public double? Relaxation
    {
        get;
        init => field = value is { } given
            ? Require.That(given is > 0 and < 2, given, nameof(Relaxation), "between 0 and 2")
            : null;
    }

    /// <summary>
    /// Whether a volume's slowest axis is time, whose spacing is to be chosen with the weight. A still scene gets a shorter step
    /// than <see cref="RestoreOptions.Spacing"/> gives, which ties its frames closer together.
    /// </summary>
    public bool ChooseTimeStep { get; init; }

    /// <summary>Whether nothing asks for one algorithm.</summary>
    internal bool LeavesRouteOpen => named is null && Penalty is null && Relaxation is null && AdaptivePenalty;
}
