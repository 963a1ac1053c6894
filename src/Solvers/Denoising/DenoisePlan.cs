namespace GpuAdmm.Solvers;

/// <summary>All that a <see cref="DenoisePlan{T}"/>'s memory and kernels depend on.</summary>
internal readonly record struct PlanKey(
    Device Device, Shape Shape, Algorithm Algorithm, Regularizer Regularizer, bool SeparateChannels, Spacing Spacing)
{
    public static PlanKey Of(Device device, Shape shape, DenoiseOptions options) =>
        new(device, shape, options.Algorithm, options.Regularizer, options.SeparateChannels, Spacing.Of(options.Spacing));
}

/// <summary>A fused algorithm on one device, for any number of images and weights. It speaks the caller's units.</summary>
internal sealed class DenoisePlan<T> : IIteration, IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    public const double DefaultRelaxation = 1.8;

    // The penalty starts at this multiple of w / mean|Df|, and then steers G_tv / G_data towards the balance.
    private const double FirstPenalty = 0.9, LargestFirstPenalty = 16, Balance = 1.9, Gain = 0.4, Damping = 0.8;

    // From a cold start the best penalty rises almost in step with the iterations, so few tests are needed to steer it.
    private const double ColdGrowth = 0.9, TestSpread = 0.4, LargestChange = 2.5;
    private const int TestInterval = 3;

    private readonly RofAlgorithm<T> algorithm;
    private double weight, growth;

    public DenoisePlan(PlanKey key)
    {
        var backend = key.Device.Open<T>();
        try
        {
            backend.Reserve(Bytes(key.Shape, key.Algorithm) / Unsafe.SizeOf<T>());
            (Key, Problem) = (key, new(backend, key.Shape, key.SeparateChannels, key.Spacing));
            algorithm = RofAlgorithm<T>.Create(key.Algorithm, key.Regularizer, Problem);
        }
        catch
        {
            backend.Dispose();
            throw;
        }
    }

    public PlanKey Key { get; }

    public RofProblem<T> Problem { get; }

    public double Penalty => algorithm.Rho;

    /// <summary>A typical spacing. Weights scale with it, and penalties with its square.</summary>
    private double Unit => Key.Spacing.X;

    /// <summary>The working memory: f, u, a staging image, the spectrum, and the algorithm's state.</summary>
    public static long Bytes(Shape shape, Algorithm algorithm)
    {
        int axes = Grid.Of(shape).Axes, state = algorithm == Algorithm.Primal ? axes + 1 : 2 * axes;
        return (4 + state + (algorithm == Algorithm.PrimalDual ? 1 : 0)) * shape.Length * Unsafe.SizeOf<T>();
    }

    /// <summary>Takes the input and makes the matched start. False if the input is already the solution.</summary>
    public bool Start(ReadOnlySpan<T> input, double weight, DenoiseOptions options)
    {
        bool varies = Load(input, weight, options);
        double roughness = algorithm.Certify().Variation / Problem.Grid.Sites;
        algorithm.Rho = options.Penalty
            ?? Bounded(Math.Min(FirstPenalty * algorithm.Weight / roughness, LargestFirstPenalty * Unit * Unit));
        growth = options.Penalty is null ? ColdGrowth : 0;
        algorithm.SeedFromImage();
        algorithm.Start();
        return varies && weight > 0;
    }

    /// <summary>The same, but starts from an image u and from z = p + ρy, laid out as in <see cref="DenoiseState{T}"/>.</summary>
    public bool Start(
        ReadOnlySpan<T> input, double weight, DenoiseOptions options, ReadOnlySpan<T> u, ReadOnlySpan<T> z, double rho)
    {
        bool varies = Load(input, weight, options);
        (algorithm.Rho, growth) = (rho, 0);
        Problem.WriteImage(u);
        Problem.WriteVectors(z, algorithm.Seed);
        algorithm.Start();
        return varies && weight > 0;
    }

    /// <summary>Iterates from the current state until the options say stop.</summary>
    public Report Solve(DenoiseOptions options, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        if (Problem.IsFlattenedBy(algorithm.Weight))
        {
            Problem.Backend.Clear(Problem.U);
            return WithBound(Measurement.OfGap(Measure().Objective, 0).ToReport(Status.Converged, 0));
        }
        Driver driver = new(options.Tolerance, options.MaxIterations)
        {
            Interval = TestInterval,
            Spread = TestSpread,
            Growth = growth,
            Damping = Damping,
            LargestChange = options.AdaptivePenalty ? LargestChange : 1,
        };
        return WithBound(driver.Run(this, progress, cancellation));
    }

    public Report WithBound(Report report) => report with
    {
        RmsErrorBound = Certificate.RmsBound(report.RelativeGap.GetValueOrDefault() * report.Objective, Key.Shape.Length),
    };

    public void Step() => algorithm.Step();

    public Measurement Measure()
    {
        var certificate = algorithm.Certify();
        var measured = Measurement.OfGap(
            certificate.Objective(algorithm.Weight), certificate.Gap, certificate.PenaltyFactor(Balance, Gain));
        return measured with { Objective = certificate.Objective(weight / Problem.Scale) * Problem.Scale * Problem.Scale };
    }

    public void ScalePenalty(double factor) => algorithm.Rho = Bounded(algorithm.Rho * factor);

    public void ReadImage(Span<T> u) => Problem.ReadImage(u);

    public void ReadDual(Span<T> p) => algorithm.ReadDual(p);

    public void ReadSplit(Span<T> y) => algorithm.ReadSplit(y);

    public void Dispose() => Problem.Backend.Dispose();

    private bool Load(ReadOnlySpan<T> input, double weight, DenoiseOptions options)
    {
        bool varies = Problem.Load(input);
        this.weight = weight;
        // Beyond these bounds the solution is the input, or its mean, to rounding; and squares would leave the type's range.
        algorithm.Weight = Unit * Math.Clamp(weight / Problem.Scale / Unit, typeof(T) == typeof(float) ? 1e-12 : 1e-24, 1e15);
        algorithm.Relaxation = options.Relaxation ?? DefaultRelaxation;
        return varies;
    }

    private double Bounded(double rho) => Unit * Unit * Math.Clamp(rho / (Unit * Unit), 1e-24, 1e12);
}
