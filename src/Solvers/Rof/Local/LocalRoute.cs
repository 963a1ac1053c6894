namespace GpuAdmm.Solvers;

/// <summary>
/// Runs local steps until the gap is certified, or until ADMM would be quicker. The choice rests on the gaps alone, never on a
/// clock, so it is the same on every run.
/// </summary>
internal sealed class LocalRoute<T>(LocalSolver<T> solver, RofTerms<T> terms, Grid grid) : IIteration
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>An ADMM step goes further than a local one, so a tighter limit on the steps is spent on ADMM alone.</summary>
    public const int LeastLimit = 100;

    // The gap falls as about this power of the steps, and the power grows as they go on.
    private const double Order = 2.5, Steepening = 1.3;
    private const int FirstTest = 8, LongestStride = 48, LongestBatch = 24;

    // For some time four or five local steps do the work of one of ADMM, and cost less. Later ones pay only if the end is
    // near. The time is longest on large images, where ADMM needs the most steps and waits longest for memory.
    private const int WorthwhileSteps = 64, WorthwhileStepsIfLarge = 200, LargeImage = 1 << 18, NearSteps = 120;

    // A first gap this large means a weight that flattens wide regions, which only ADMM's solve crosses in one step.
    private const double HopelessGap = 0.9;

    // Local steps leave at least this share of the limit to ADMM.
    private const double Reserve = 0.75;

    // An estimate is taken to be this much too low, so that few whole certificates fail narrowly. A sample can miss a drawing's
    // few edges, so a long solve checks it once, and does without it if it is far off.
    private const double Caution = 1.03, LargestBias = 1.3;
    private const int CheckedBy = 90;

    private double tolerance, bias;
    private int budget, taken, due;
    private bool isChecked;

    /// <summary>Whether the last run gave up before its steps had done any good.</summary>
    public bool GaveUpAtOnce { get; private set; }

    /// <summary>A report that is not <see cref="Status.Converged"/> asks for ADMM.</summary>
    public Report Run(DenoiseOptions options, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        (tolerance, budget, bias, taken, due) = (options.Tolerance, (int)((1 - Reserve) * options.MaxIterations), Caution, 0, 0);
        isChecked = false;
        var report = new Driver(tolerance, options.MaxIterations)
        {
            Interval = FirstTest,
            Spread = 2,
            LongestStride = LongestStride,
            FirstOrder = Order,
            Steepening = Steepening,
            LargestChange = 1,
            IsProvisional = true,
        }.Run(this, progress, cancellation);
        GaveUpAtOnce = report is { Iterations: < WorthwhileSteps / 2, Status: not Status.Converged };
        return report;
    }

    /// <summary>Steps wait for each other, so that the back end can take many in one pass.</summary>
    public void Step()
    {
        if (++due == LongestBatch)
        {
            Flush();
        }
    }

    /// <summary>An estimate steers the steps, but only a whole certificate ends them.</summary>
    public Measurement Measure()
    {
        Flush();
        var (certificate, isWhole) = solver.Certify(whole: bias is > LargestBias or < 1 / LargestBias);
        var now = terms.Judge(certificate);
        double estimate = now.Error;
        if (!isWhole && bias * estimate > tolerance && (isChecked || taken < CheckedBy))
        {
            now = now with { Error = bias * estimate };
        }
        else if (!isWhole)
        {
            now = terms.Judge(solver.Certify(whole: true).Certificate);
            (bias, isChecked) = (Caution * now.Error / estimate, true);
        }
        return now.Error <= tolerance || IsWorthGoingOn(now.Error) ? now : now with { Verdict = Status.Stalled };
    }

    private void Flush()
    {
        solver.Advance(taken, due);
        (taken, due) = (taken + due, 0);
    }

    private bool IsWorthGoingOn(double gap)
    {
        double end = Driver.Forecast(taken, gap / tolerance, Order);
        bool large = grid.Depth == 1 && (long)grid.Width * grid.Height >= LargeImage * (grid.Channels > 1 ? 4 : 1);
        int worthwhile = large ? WorthwhileStepsIfLarge : WorthwhileSteps;
        return gap < HopelessGap && end <= budget && (taken < worthwhile || end < worthwhile + NearSteps);
    }
}
