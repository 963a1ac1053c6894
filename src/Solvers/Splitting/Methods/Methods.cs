namespace GpuAdmm.Splitting;

/// <summary>Runs a method on a problem that is already on a back end.</summary>
internal static class Methods
{
    /// <summary>Iterates from the problem's start, and leaves the result in <see cref="Composite{T}.Solution"/>.</summary>
    /// <param name="problem">The problem, not yet used.</param>
    /// <param name="options">The method and its settings.</param>
    /// <param name="judge">A model's own measurement; null for that of <see cref="Optimality{T}"/>.</param>
    /// <param name="progress">Told of each stopping test.</param>
    /// <param name="cancellation">Checked at each step.</param>
    public static Report Run<T>(
        Composite<T> problem, SolveOptions options, Func<Measurement>? judge = null, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (problem.All.Any(term => term.Function.IsEmpty))
        {
            return new() { Status = Status.Infeasible, Iterations = 0, Objective = double.PositiveInfinity };
        }
        var iteration = Create(problem, options);
        iteration.Judge = judge;
        // Polyhedral problems cross long plateaus, which must not pass for the floor of the precision.
        var driver = new Driver(options.ToleranceFor<T>(), options.MaxIterations)
        {
            Interval = options.Interval,
            Patience = Precision<T>.IsDouble ? 10_000 : 2000,
            LargestChange = iteration.Adapts ? 2 : 1,
        };
        return driver.Run(iteration, progress, cancellation);
    }

    public static Iteration<T> Create<T>(Composite<T> problem, SolveOptions options) where T : unmanaged, IFloatingPointIeee754<T>
    {
        options.Validate();
        return options.Method switch
        {
            Method.Auto when IsPolyhedral(problem) && options.Relaxation is null => new Halpern<T>(problem, options),
            Method.Halpern => new Halpern<T>(problem, options),
            Method.PrimalForm => new PrimalForm<T>(problem, options),
            Method.MasterForm => new MasterForm<T>(problem, options),
            Method.DualForm => new DualForm<T>(problem, options),
            Method.PrimalDualForm => new PrimalDualForm<T>(problem, options),
            Method.SwappedForm => new Admm<T>(problem, options with { Relaxation = 1 }),
            Method.ThreeSubproblems => new Admm<T>(problem, options with { Relaxation = 1 }, splitsF: true),
            Method.ThreeSubproblemsDual => new ThreeSubproblemDual<T>(problem, options),
            Method.Multipliers => new Multipliers<T>(problem, options),
            Method.Bregman => new BregmanIteration<T>(problem, options),
            Method.SplitBregman => new SplitBregman<T>(problem, options),
            Method.DouglasRachford => new PeacemanRachford<T>(problem, options, 1),
            Method.PeacemanRachford => new PeacemanRachford<T>(problem, options, options.Relaxation ?? 1.8),
            Method.Ama => new Ama<T>(problem, options),
            Method.BregmanOperatorSplitting => new BregmanOperatorSplitting<T>(problem, options),
            Method.Linearized => new LinearizedAdmm<T>(problem, options),
            Method.Pdhg => new Pdhg<T>(problem, options),
            Method.AcceleratedPdhg => new Pdhg<T>(problem, options, accelerates: true),
            Method.NearCirculant => new NearCirculant<T>(problem, options),
            _ => new Admm<T>(problem, options),
        };
    }

    // With no curvature anywhere, a problem behaves like a linear program.
    private static bool IsPolyhedral<T>(Composite<T> problem) where T : unmanaged, IFloatingPointIeee754<T> =>
        problem.All.All(term => term.Function.Quadratic is null);
}
