namespace GpuAdmm.Splitting;

/// <summary>
/// The lasso on a dense matrix of many columns. ADMM solves it on the columns in use and on those that most want to join them,
/// so its linear solves stay small. The duality gap of the whole problem decides when to stop.
/// </summary>
internal sealed class WorkingSets<T>(Composite<T> whole, SparseGap<T> gap, Function loss, SolveOptions options, Device device)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int FewestColumns = 64, TrialSteps = 100;

    private readonly Matrix matrix = whole.Terms[0].Map.Source.Tabulate();
    private double? penalty = options.Penalty;

    // With well-conditioned columns, two steps of conjugate gradients do as well as a factorisation at a third of the cost.
    // They are tried until a round fails to converge by them.
    private bool triesIterating = options is { LinearSolve: LinearSolve.Auto, InnerIterations: null };

    public static bool Suit(Composite<T> problem, SolveOptions options) => options.Method == Method.Auto
        && problem.Terms[0] is { Function.Quadratic: not null, Map.Source: DenseMatrix { Columns: > 4 * FewestColumns } };

    public Report Run(IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        double tolerance = options.ToleranceFor<T>(), before = double.PositiveInfinity;
        double[] x = whole.Backend.Read(whole.X);
        var (steps, size, inner) = (0, FewestColumns, Status.Converged);
        gap.UseResidual();
        while (true)
        {
            var now = gap.Measure(whole.X);
            Status? status = double.IsNaN(now.Error) || inner == Status.Diverged ? Status.Diverged
                : now.Error <= tolerance ? Status.Converged
                : steps >= options.MaxIterations ? Status.IterationLimit
                : inner == Status.Stalled && now.Error > before / 2 ? Status.Stalled
                : null;
            progress?.Report(new(steps, now.Objective, now.Error, status is null ? Math.Sqrt(tolerance / now.Error) : 1));
            if (status is { } outcome)
            {
                return now.ToReport(outcome, steps) with { Method = Method.Admm };
            }
            // Columns in use come first. The set never shrinks, and it grows whenever a round gains little, so this ends.
            double[] claims =
                [.. whole.Backend.Read(gap.Correlations).Select((c, j) => x[j] != 0 ? double.MaxValue : Math.Abs(c))];
            int used = x.Count(value => value != 0), wanting = claims.Count(claim => claim > gap.Weight) - used;
            size = Math.Max(now.Error > 0.9 * before ? size + size / 4 : size, used + Math.Min(used, wanting + used / 8));
            int[] columns = [.. Enumerable.Range(0, x.Length).OrderByDescending(j => claims[j]).Take(size).Order()];
            double goal = Math.Max(tolerance / 2, now.Error * (wanting > used / 8 ? 0.1 : 1e-3));
            var round = Solve(columns, x, goal, options.MaxIterations - steps, cancellation);
            (steps, inner, before) = (steps + round.Iterations, round.Status, now.Error);
            whole.Backend.Write(x, whole.X);
        }
    }

    private Report Solve(int[] columns, double[] x, double tolerance, int steps, CancellationToken cancellation)
    {
        using var backend = device.Open<T>();
        var part = Problem.Minimize(Function.L1(gap.Weight)).Plus(loss, new DenseMatrix(matrix.SelectColumns(columns)))
            .Bind(backend, backend.Store([.. columns.Select(j => x[j])]));
        var settings = options with { Tolerance = tolerance, MaxIterations = steps, Penalty = penalty };
        bool isTrial = triesIterating && columns.Length > 4 * FewestColumns;
        if (isTrial)
        {
            settings = settings with
            {
                LinearSolve = LinearSolve.ConjugateGradients,
                InnerIterations = 2,
                MaxIterations = Math.Min(steps, TrialSteps),
            };
        }
        var judge = new SparseGap<T>(part, gap.Data, gap.Weight);
        // At the optimum the multiplier of w‖x‖₁ is −Aᵀ(Ax − b).
        judge.UseResidual();
        double start = judge.Measure(part.X).Objective;
        backend.Set(part.F.Multiplier, new(-1, judge.Correlations));
        var report = Methods.Run(part, settings, judge.Measure, null, cancellation);
        if (isTrial && report.Status != Status.Converged)
        {
            triesIterating = false;
            if (!(report.Objective <= start))
            {
                return report with { Status = Status.IterationLimit };
            }
        }
        penalty = part.F.Penalty;
        whole.Backend.Write(backend.Read(part.Terms[0].Multiplier), whole.Terms[0].Multiplier);
        foreach (var (j, value) in columns.Zip(backend.Read(part.Solution)))
        {
            x[j] = value;
        }
        return report;
    }
}
