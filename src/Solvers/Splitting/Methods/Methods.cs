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
        if (IsEmpty(problem))
        {
            return new() { Status = Status.Infeasible, Iterations = 0, Objective = double.PositiveInfinity };
        }
        var iteration = Create(problem, options);
        iteration.Judge = judge;
        return Run(iteration, options, progress, cancellation);
    }

    /// <summary>The same from wherever a method stands.</summary>
    public static Report Run<T>(
        Iteration<T> iteration, SolveOptions options, IProgress<SolveProgress>? progress, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Polyhedral problems cross long plateaus, which must not pass for the floor of the precision.
        var driver = new Driver(options.ToleranceFor<T>(), options.MaxIterations)
        {
            Interval = 10,
            Patience = Precision<T>.IsDouble ? 10_000 : 2000,
            StepsBefore = iteration.Steps,
        };
        return driver.Run(iteration, progress, cancellation) with { Method = iteration.Method };
    }

    public static Iteration<T> Create<T>(Composite<T> problem, SolveOptions options) where T : unmanaged, IFloatingPointIeee754<T>
    {
        options.Validate();
        Require.That(!IsEmpty(problem), nameof(problem), $"The constraints contradict each other, so there is nothing to step.");
        if (options.Method == Method.Auto)
        {
            options =
                options with { Method = IsPolyhedral(problem) && options.Relaxation is null ? Method.Halpern : Method.Admm };
        }
        return options.Method switch
        {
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
            Method.PredictorCorrector => new PredictorCorrector<T>(problem, options),
            Method.NearCirculant => new NearCirculant<T>(problem, options),
            _ => new Admm<T>(problem, options),
        };
    }

    private static bool IsEmpty<T>(Composite<T> problem) where T : unmanaged, IFloatingPointIeee754<T> =>
        problem.All.Any(term => term.Function.IsEmpty);

    // With no curvature anywhere, a problem behaves like a linear program.
    private static bool IsPolyhedral<T>(Composite<T> problem) where T : unmanaged, IFloatingPointIeee754<T> =>
        problem.All.All(term => term.Function.Quadratic is null);
}
