namespace GpuAdmm.Solvers;

/// <summary>A form of ADMM, and the steering of its penalty.</summary>
internal sealed class AdmmRoute<T>(PlanKey key, RofProblem<T> problem, RofTerms<T> terms) : IIteration
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double LargestFirstPenalty = 16, Gain = 0.4, Damping = 0.8, TestSpread = 0.4, LargestChange = 2.5;
    private const int TestInterval = 3;

    private IRofMethod? method = key.Variation.IsSecondOrder ? new HessianAdmm<T>(problem)
        : key.Algorithm is { } named ? RofAlgorithm<T>.Create(named, key.Variation, problem) : null;
    private double growth;

    /// <summary>The method, if it is one of the four, whose states a caller can read and write.</summary>
    public RofAlgorithm<T> Algorithm => (RofAlgorithm<T>)Method;

    public double Penalty => Method.Rho;

    private IRofMethod Method => method ??= RofAlgorithm<T>.Create(GpuAdmm.Algorithm.Primal, key.Variation, problem);

    private Steering Steering => method?.Steering ?? RofAlgorithm<T>.Usual;

    /// <summary>A typical spacing, to the differences' order. Weights scale with it, and penalties with its square.</summary>
    private double Unit => Math.Pow(problem.Spacing.X, Steering.Order);

    public double FirstPenalty(Certificate start) => Bounded(Math.Min(
        Steering.FirstRatio * terms.Weight / (start.Variation / problem.Grid.Sites) * (Unit / problem.Spacing.X),
        LargestFirstPenalty * Unit * Unit));

    /// <summary>Starts from the problem's u and p, with y = Du.</summary>
    public void TakeOver(DenoiseOptions options, double rho, bool isCold)
    {
        Prepare(options, rho, isCold && options.Penalty is null ? Steering.Growth : 0);
        Method.StartFromDual();
    }

    public void Resume(DenoiseOptions options, ReadOnlySpan<T> u, ReadOnlySpan<T> z, double rho)
    {
        Prepare(options, rho, 0);
        problem.WriteImage(u);
        problem.WriteVectors(z, problem.P);
        Algorithm.Start();
    }

    public Report Run(
        DenoiseOptions options, int stepsBefore, IProgress<SolveProgress>? progress, CancellationToken cancellation) =>
        new Driver(options.Tolerance, options.MaxIterations)
        {
            Interval = TestInterval,
            Spread = TestSpread,
            Growth = growth,
            Damping = Damping,
            LargestChange = options.AdaptivePenalty ? LargestChange : 1,
            StepsBefore = stepsBefore,
        }.Run(this, progress, cancellation);

    public void Step() => Method.Step();

    public Measurement Measure()
    {
        var certificate = Method.Certify();
        return terms.Judge(certificate, certificate.PenaltyFactor(Steering.Balance, Gain));
    }

    public void ScalePenalty(double factor) => Method.Rho = Bounded(Method.Rho * factor);

    private void Prepare(DenoiseOptions options, double rho, double growth) =>
        (Method.Weight, Method.Relaxation, Method.Rho, this.growth) =
            (terms.Weight, options.Relaxation ?? Steering.Relaxation, rho, growth);

    private double Bounded(double rho) => Unit * Unit * Math.Clamp(rho / (Unit * Unit), 1e-24, 1e12);
}
