namespace GpuAdmm;

/// <summary>What every image model takes. Each minimises data(Ku, f) + weight·R(u).</summary>
public abstract record RestoreOptions
{
    /// <summary>The regulariser's weight: larger is smoother. Null, the default, chooses one from the noise.</summary>
    public double? Weight { get; init => field = value is { } given ? Require.NotNegative(given) : null; }

    /// <summary>The noise's standard deviation, in the samples' units, for choosing the weight. Null estimates it.</summary>
    public double? Sigma { get; init => field = value is { } given ? Require.NotNegative(given) : null; }

    /// <summary>A known camera's gain, for choosing the weight: what one photon adds to a sample. Null measures it.</summary>
    public double? Gain { get; init => field = value is { } given ? Require.Positive(given) : null; }

    /// <summary>
    /// The sample's value where there is no light. Null measures it, or with a given weight means 0. Poisson noise is counted
    /// from this level, and a sample below it holds no photons.
    /// </summary>
    public double? Offset
    {
        get;
        init => field = value is { } given
            ? Require.That(double.IsFinite(given), given, nameof(Offset), "a finite number") : null;
    }

    /// <summary>The kind of noise; Gaussian by default.</summary>
    public Noise Noise { get; init => field = Require.Defined(value); }

    /// <summary>The regulariser R; isotropic total variation by default.</summary>
    public Regularizer Regularizer { get; init => field = Require.Defined(value); }

    /// <summary>The gradient below which <see cref="Regularizer.Huber"/> is quadratic. Null chooses one.</summary>
    public double? HuberThreshold { get; init => field = value is { } given ? Require.Positive(given) : null; }

    /// <summary>The distance between pixels along each axis, slowest first. Null means 1 on every axis.</summary>
    public IReadOnlyList<double>? Spacing
    {
        get;
        init => field = value is null ? null : [.. value.Select(step => Require.Positive(step, nameof(Spacing)))];
    }

    /// <summary>Whether each channel has its own total variation. By default they share one, which keeps edges aligned.</summary>
    public bool SeparateChannels { get; init; }

    /// <summary>The least value of the result, as a constraint.</summary>
    public double LowerBound
    {
        get;
        init => field = Require.That(value < double.PositiveInfinity, value, nameof(LowerBound), "a number");
    } = double.NegativeInfinity;

    /// <summary>The greatest value of the result, as a constraint.</summary>
    public double UpperBound
    {
        get;
        init => field = Require.That(value > double.NegativeInfinity, value, nameof(UpperBound), "a number");
    } = double.PositiveInfinity;

    /// <summary>A factor of 0 or more on each pixel's data term. Empty means 1 everywhere.</summary>
    public ReadOnlyMemory<double> PixelWeights { get; init; }

    /// <summary>The relative duality gap at which to stop, or the scaled residual where the model has no gap.</summary>
    public double Tolerance { get; init => field = Require.NotNegative(value); } = 1e-4;

    /// <summary>The most steps to take.</summary>
    public int MaxIterations { get; init => field = (int)Require.Positive(value); } = 10_000;

    /// <summary>Whether the data are a picture, as a camera gives.</summary>
    internal virtual bool IsOfPicture => true;

    /// <summary>Checks what depends on the shape, or on two options together.</summary>
    internal void Validate(Shape shape)
    {
        Require.NotEmpty(shape);
        if (Spacing is not null && Spacing.Count != shape.Rank)
        {
            throw new ArgumentException($"Spacing needs {shape.Rank} numbers for the shape {shape}, but has {Spacing.Count}.");
        }
        if (!PixelWeights.IsEmpty && PixelWeights.Length != shape.Pixels)
        {
            throw new ArgumentException($"PixelWeights needs {shape.Pixels} numbers, but has {PixelWeights.Length}.");
        }
        foreach (double weight in PixelWeights.Span)
        {
            Require.NotNegative(weight, nameof(PixelWeights));
        }
        Require.That(LowerBound <= UpperBound, LowerBound, nameof(LowerBound), "at most UpperBound");
        string? conflict = this switch
        {
            { Regularizer: Regularizer.Auto } and not DenoiseOptions { Weight: null } =>
                "The regulariser can be chosen only for denoising with an automatic weight.",
            DenoiseOptions { ChooseTimeStep: true } when shape.Rank < 3 || Weight is not null || Noise == Noise.Impulse
                || (!PixelWeights.IsEmpty && PixelWeights.Span.Contains(0.0)) =>
                "The time step can be chosen only with the weight, for a whole volume with Gaussian or Poisson noise.",
            { Gain: null, Offset: null } => null,
            { IsOfPicture: false } => "Gain and Offset describe a camera's picture, so they do not apply to these data.",
            { Noise: Noise.Impulse } => "Gain and Offset do not apply to impulse noise.",
            { Noise: Noise.Poisson } when Offset > UpperBound => "Offset must be at most UpperBound.",
            { Gain: not null, Sigma: not null } => "Gain and Sigma each give the noise's level, so only one can be set.",
            { Gain: not null, Weight: not null } => "Gain chooses the weight, so it cannot go with a given Weight.",
            { Weight: not null, Noise: Noise.Gaussian } => "With a given Weight, Offset applies only to Poisson noise.",
            _ => null,
        };
        if (conflict is not null)
        {
            throw new ArgumentException(conflict);
        }
    }
}
