using GpuAdmm.Solvers;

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
        var iteration = Create(problem, options);
        if (problem.All.Any(term => term.Function.IsEmpty))
        {
            return new() { Status = Status.Infeasible, Iterations = 0, Objective = double.PositiveInfinity };
        }
        iteration.Judge = judge;
        // Polyhedral problems cross long plateaus, which must not pass for the floor of the precision.
        var driver = new Driver(options.ToleranceFor<T>(), options.MaxIterations)
        {
            Interval = options.Interval,
            Patience = 2000,
            LargestChange = iteration.Adapts ? 2 : 1,
        };
        return driver.Run(iteration, progress, cancellation);
    }

    public static Iteration<T> Create<T>(Composite<T> problem, SolveOptions options) where T : unmanaged, IFloatingPointIeee754<T>
    {
        options.Validate();
        return options.Method switch
        {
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
}
