namespace GpuAdmm;

/// <summary>How a solve ended.</summary>
public enum Status
{
    /// <summary>The tolerance was met.</summary>
    Converged,

    /// <summary>The steps ran out first. The result is the last iterate.</summary>
    IterationLimit,

    /// <summary>The error stopped falling. In single precision that is often the floor of the rounding.</summary>
    Stalled,

    /// <summary>The iterates grew without bound. There is no result.</summary>
    Diverged,

    /// <summary>The constraints contradict each other. There is no result.</summary>
    Infeasible,
}

/// <summary>What a solve reached, and what it cost.</summary>
public sealed record Report
{
    /// <summary>How the solve ended.</summary>
    public required Status Status { get; init; }

    /// <summary>The steps taken.</summary>
    public required int Iterations { get; init; }

    /// <summary>How many of the steps were local steps, which come first.</summary>
    public int LocalSteps { get; init; }

    /// <summary>The algorithm that took a denoising's other steps; null if there were none, and for other problems.</summary>
    public Algorithm? Algorithm { get; init; }

    /// <summary>
    /// The toolkit's method that ran; null for the image models. Where Yan and Yin's Algorithms 1 to 5 had to split f off, it is
    /// <see cref="Splitting.Method.ThreeSubproblems"/>.
    /// </summary>
    public Method? Method { get; init; }

    /// <summary>Whether a signal was solved directly, which counts as one step.</summary>
    public bool IsDirect { get; init; }

    /// <summary>The objective at the result.</summary>
    public required double Objective { get; init; }

    /// <summary>
    /// The duality gap over the objective, which bounds the relative excess; null if the solve stopped on residuals.
    /// </summary>
    public double? RelativeGap { get; init; }

    /// <summary>The largest scaled residual; null if the solve stopped on a duality gap.</summary>
    public double? Residual { get; init; }

    /// <summary>A proven bound on the RMS distance from the exact solution, where the model gives one.</summary>
    public double? RmsErrorBound { get; init; }

    /// <summary>The weight used, whether given or chosen; null for a problem that has none.</summary>
    public double? Weight { get; init; }

    /// <summary>The noise level from which the weight was chosen; null if the weight was given.</summary>
    public double? NoiseLevel { get; init; }

    /// <summary>All that was measured of the noise; null if the weight was given, and for impulse noise.</summary>
    public NoiseModel? NoiseModel { get; init; }

    /// <summary>The regulariser that <see cref="GpuAdmm.Regularizer.Auto"/> chose; otherwise null.</summary>
    public Regularizer? Regularizer { get; init; }

    /// <summary>
    /// The spacing, slowest axis first, if <see cref="DenoiseOptions.ChooseTimeStep"/> chose it; otherwise null.
    /// </summary>
    public IReadOnlyList<double>? Spacing { get; init; }

    /// <summary>The level from which the Poisson model counted photons, whether given or chosen; null if that was 0.</summary>
    public double? PhotonOffset { get; init; }

    /// <summary>The device that did the work, as <see cref="GpuAdmm.Device.Parse"/> names it.</summary>
    public string Device { get; init; } = GpuAdmm.Device.Cpu.Id;

    /// <summary>The time from samples in host memory to samples in host memory.</summary>
    public TimeSpan SolveTime { get; init; }

    /// <summary>Why <see cref="GpuAdmm.Device.Auto"/> passed over a GPU; otherwise null.</summary>
    public string? Warning { get; init; }

    /// <summary>Why a reconstruction may be wrong although it converged: it does not explain its data. Usually null.</summary>
    public string? Doubt { get; init; }

    /// <summary>The width in pixels that a reconstruction solved for, if its object was wider than its image.</summary>
    public int? Field { get; init; }

    /// <summary>
    /// The data term's part of the objective, in a model's own units, where the data are seen through an operator.
    /// </summary>
    internal double Misfit { get; init; }

    /// <summary>
    /// The options of this solve with all that it chose given instead, so that the other frames of a series are treated alike.
    /// </summary>
    public TOptions KeepChoices<TOptions>(TOptions options) where TOptions : RestoreOptions
    {
        ArgumentNullException.ThrowIfNull(options);
        RestoreOptions settled = options is DenoiseOptions denoise ? denoise with { ChooseTimeStep = false } : options;
        return Weight is null ? options : (TOptions)settled with
        {
            Weight = Weight,
            Regularizer = Regularizer ?? options.Regularizer,
            Spacing = Spacing ?? options.Spacing,
            Sigma = null,
            Gain = null,
            Offset = PhotonOffset ?? (options.Noise == Noise.Poisson && options.Offset is not null ? 0 : null),
        };
    }
}

/// <summary>The state of a solve at one stopping test.</summary>
/// <param name="Iterations">The steps taken so far.</param>
/// <param name="Objective">The objective now.</param>
/// <param name="Error">The relative gap, or the scaled residual, which is to fall to the tolerance.</param>
/// <param name="Fraction">An estimate of the share of the work that is done, from 0 to 1.</param>
public readonly record struct SolveProgress(int Iterations, double Objective, double Error, double Fraction);
