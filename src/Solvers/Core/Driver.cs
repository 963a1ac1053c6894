namespace GpuAdmm.Solvers;

/// <summary>The loop that every algorithm shares: stopping test, penalty schedule, progress and cancellation.</summary>
/// <param name="Tolerance">The error at which to stop.</param>
/// <param name="MaxIterations">The most steps to take.</param>
internal readonly record struct Driver(double Tolerance, int MaxIterations)
{
    /// <summary>The usual steps between two tests, each of which costs a pass and a wait.</summary>
    public int Interval { get; init; } = 2;

    /// <summary>Later tests grow apart, to this share of the steps so far, unless the tolerance is in sight.</summary>
    public double Spread { get; init; }

    /// <summary>The most steps between two tests.</summary>
    public int LongestStride { get; init; } = 32;

    /// <summary>The power of the steps by which the error is expected to fall after the first test; 0 if unknown.</summary>
    public double FirstOrder { get; init; }

    /// <summary>The factor by which the next descent is expected to be steeper than the last.</summary>
    public double Steepening { get; init; } = 1;

    /// <summary>Between tests the penalty rises as the step's number to this power.</summary>
    public double Growth { get; init; }

    /// <summary>Each time the tests reverse their advice, later changes shrink by this factor, which damps oscillation.</summary>
    public double Damping { get; init; } = 1;

    /// <summary>The most that one test may change the penalty, as a factor; 1 keeps it fixed.</summary>
    public double LargestChange { get; init; } = 1.5;

    /// <summary>The bound on the sum of |log factor|. After it the penalty is fixed, so the convergence theory applies.</summary>
    public double AdaptationBudget { get; init; } = 40;

    /// <summary>A solve has stalled when this many steps, and as many as went before, bring no better error.</summary>
    public int Patience { get; init; } = 200;

    /// <summary>The steps that another method has already taken. They count towards the limit, but steer nothing.</summary>
    public int StepsBefore { get; init; }

    /// <summary>Whether another method goes on if this one does not converge, so that the work is not done yet.</summary>
    public bool IsProvisional { get; init; }

    public Report Run(IIteration iteration, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        var schedule = new PenaltySchedule(LargestChange, AdaptationBudget, Growth, Damping);
        double best = double.PositiveInfinity, worst = 0;
        var (steps, bestStep, previous) = (0, 0, (Steps: 0, Error: 0.0));
        for (int stride = Interval; ;)
        {
            for (int end = (int)Math.Min((long)steps + stride, MaxIterations - StepsBefore); steps < end; steps++)
            {
                cancellation.ThrowIfCancellationRequested();
                schedule.BeforeStep(iteration, steps);
                iteration.Step();
            }
            var now = iteration.Measure();
            if (now.Error < 0.98 * best)
            {
                (best, bestStep) = (now.Error, steps);
            }
            worst = double.IsFinite(now.Error) ? Math.Max(worst, now.Error) : worst;
            var status = Judge(now, steps, bestStep);
            int total = StepsBefore + steps;
            bool done = IsProvisional ? status == Status.Converged : status is not null;
            progress?.Report(new(total, now.Objective, now.Error, done ? 1 : Fraction(worst, best, total)));
            if (status is { } outcome)
            {
                return now.ToReport(outcome, total);
            }
            schedule.AfterTest(iteration, now.PenaltyFactor);
            stride = NextStride(previous, (steps, now.Error));
            previous = (steps, now.Error);
        }
    }

    /// <summary>The step at which an error that falls as this power of the steps has shrunk by a factor.</summary>
    public static double Forecast(int steps, double factor, double order) => steps * Math.Pow(factor, 1 / order);

    private Status? Judge(Measurement now, int steps, int bestStep) => now.Verdict
        ?? (double.IsNaN(now.Error) || double.IsNaN(now.Objective) ? Status.Diverged
        : now.Error <= Tolerance ? Status.Converged
        : StepsBefore + steps >= MaxIterations ? Status.IterationLimit
        : steps - bestStep > Math.Max(Patience, bestStep) ? Status.Stalled
        : null);

    // The next test comes sooner when the last descent, continued as a power of the steps, reaches the tolerance first.
    private int NextStride((int Steps, double Error) before, (int Steps, double Error) now)
    {
        int usual = Math.Max(Interval, Math.Min((int)(Spread * now.Steps), LongestStride));
        double order = before.Steps == 0 ? FirstOrder
            : Math.Log(before.Error / now.Error) / Math.Log((double)now.Steps / before.Steps);
        double remaining = Forecast(now.Steps, now.Error / Tolerance, Steepening * order) - now.Steps;
        return remaining > 0 && remaining < usual ? (int)Math.Ceiling(remaining) : usual;
    }

    // The error falls roughly as the inverse square of the steps.
    private double Fraction(double worst, double best, int steps) =>
        Math.Clamp(Math.Max((double)steps / MaxIterations, worst > Tolerance ? Math.Sqrt(Tolerance / best) : 0), 0, 1);
}
