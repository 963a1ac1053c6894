namespace GpuAdmm.Solvers;

/// <summary>One of the four forms of ADMM, and the steering of its penalty.</summary>
internal sealed class AdmmRoute<T>(PlanKey key, RofProblem<T> problem, RofTerms<T> terms) : IIteration
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const double DefaultRelaxation = 1.8;

    // The penalty starts at this multiple of w / mean|Df|, and then steers G_tv / G_data towards the balance.
    private const double FirstPenaltyRatio = 0.9, LargestFirstPenalty = 16, Balance = 1.9, Gain = 0.4, Damping = 0.8;

    // From a cold start the best penalty rises almost in step with the iterations, so few tests are needed to steer it.
    private const double ColdGrowth = 0.9, TestSpread = 0.4, LargestChange = 2.5;
    private const int TestInterval = 3;

    private RofAlgorithm<T>? algorithm =
        key.Algorithm is { } named ? RofAlgorithm<T>.Create(named, key.Variation, problem) : null;
    private double growth;

    public RofAlgorithm<T> Algorithm => algorithm ??= RofAlgorithm<T>.Create(GpuAdmm.Algorithm.Primal, key.Variation, problem);

    public double Penalty => Algorithm.Rho;

    /// <summary>A typical spacing. Weights scale with it, and penalties with its square.</summary>
    private double Unit => problem.Spacing.X;

    public double FirstPenalty(Certificate start) => Bounded(
        Math.Min(FirstPenaltyRatio * terms.Weight / (start.Variation / problem.Grid.Sites), LargestFirstPenalty * Unit * Unit));

    /// <summary>Starts from the problem's u and p, with y = Du.</summary>
    public void TakeOver(DenoiseOptions options, double rho, bool isCold)
    {
        Prepare(options, rho, isCold && options.Penalty is null ? ColdGrowth : 0);
        Algorithm.StartFromDual();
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

    public void Step() => Algorithm.Step();

    public Measurement Measure()
    {
        var certificate = Algorithm.Certify();
        return terms.Judge(certificate, certificate.PenaltyFactor(Balance, Gain));
    }

    public void ScalePenalty(double factor) => Algorithm.Rho = Bounded(Algorithm.Rho * factor);

    private void Prepare(DenoiseOptions options, double rho, double growth) =>
        (Algorithm.Weight, Algorithm.Relaxation, Algorithm.Rho, this.growth) =
            (terms.Weight, options.Relaxation ?? DefaultRelaxation, rho, growth);

    private double Bounded(double rho) => Unit * Unit * Math.Clamp(rho / (Unit * Unit), 1e-24, 1e12);
}
