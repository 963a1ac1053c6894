namespace GpuAdmm.Solvers;

/// <summary>Builds a restoration's terms on a back end, and runs the fused <see cref="ModelIteration{T}"/> on them.</summary>
internal sealed class ModelBuilder<T>(Restoration<T> problem, Backend<T> backend) where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The over-relaxation λ; null for the usual one.</summary>
    public double? Relaxation { get; init; }

    /// <summary>Whether the penalties follow the solve.</summary>
    public bool Adaptive { get; init; } = true;

    /// <summary>The first penalty on the gradient, in the caller's units; null derives it from the weight.</summary>
    public double? Penalty { get; init; }

    /// <summary>Whether the data's penalty stays at its curvature, which makes a least-squares term part of the x-step.</summary>
    public bool FixedDataPenalty { get; init; }

    /// <summary>Marks, with a value above 0, the samples of the image that are held at 0.</summary>
    public T[] Zeros { get; init; } = [];

    /// <summary>Where a model that sees the image directly goes on from; null to start from the data.</summary>
    public HeadStart<T>? Start { get; init; }

    /// <summary>Solves a model that sees the image directly.</summary>
    public Report Solve(Span<T> output, Watch watch)
    {
        var (observation, (lower, upper)) = (problem.Observation, problem.Bounds);
        // Clipping to the data's range raises no first-order term, so a solution lies inside it. That keeps h* finite.
        bool certified = problem.Options.Regularizer != Regularizer.Tgv;
        if (certified)
        {
            (lower, upper) = (Math.Clamp(observation.Least, lower, upper), Math.Clamp(observation.Most, lower, upper));
        }
        var (data, force) = (backend.Allocate(observation.Data, problem.Shape.Channels), backend.Allocate(problem.Shape.Length));
        var direct = new DataTerm<T>(backend, null, problem.Loss(backend, data, lower, upper), force, adds: false, DataPenalty());
        var metric = new PoissonMetric<T>(backend, problem.Grid, problem.Spacing);
        var roughness = Roughness();
        return Run(new(problem.Grid, roughness, null, direct, force, metric) { IsCertified = certified }, x =>
        {
            direct.Constrain(data, x);
            Start?.Apply(problem, backend, x, roughness, direct);
        }, output, watch);
    }

    /// <summary>
    /// Solves a model that sees the image through K, from the image that <paramref name="start"/> makes of the data.
    /// </summary>
    public Report Solve(BoundOperator<T> k, Metric<T> metric, Action<Field<T>, Field<T>> start, Span<T> output, Watch watch)
    {
        var (observation, (lower, upper), roughness) = (problem.Observation, problem.Bounds, Roughness());
        var (data, force) =
            (backend.Allocate(observation.Data, observation.Shape.Channels), backend.Allocate(problem.Shape.Length));
        var loss = problem.Loss(backend, data, double.NegativeInfinity, double.PositiveInfinity);
        var sensed = new DataTerm<T>(backend, k, loss, force, adds: false, (FixedDataPenalty ? 1 : 0.1) * DataPenalty());
        Loss<T> limits = Zeros is [] ? new(Fit.None, 0, 0, lower, upper)
            : new(Fit.Exact, 0, backend.Allocate(Zeros, problem.Shape.Channels), lower, upper);
        var direct = Zeros.Length > 0 || double.IsFinite(lower) || double.IsFinite(upper)
            ? new DataTerm<T>(backend, null, limits, force, adds: true, 0.1 * roughness.Stiffness) : null;
        var constraint = observation.Fit == Fit.Exact ? new Constraint<T>(backend, k, data) : null;
        return Run(new(problem.Grid, roughness, sensed, direct, force, metric) { Constraint = constraint },
            x => start(data, x), output, watch);
    }

    private Report Run(Model<T> model, Action<Field<T>> start, Span<T> output, Watch watch)
    {
        var iteration = new ModelIteration<T>(backend, start: start, model: model with
        {
            Relaxation = Relaxation ?? 1.75,
            FixedDataPenalty = FixedDataPenalty,
            IsLinear = problem.Options.Regularizer == Regularizer.Anisotropic
                && problem.Observation.Fit is Fit.Impulse or Fit.Exact,
            LeastObjective = 1e-3 * Math.Max(problem.NormalWeight, 1e-4 * problem.Observation.TypicalWeight)
                * problem.Shape.Pixels,
        });
        var driver = new Driver(problem.Options.Tolerance, problem.Options.MaxIterations)
        {
            Interval = 8,
            LargestChange = Adaptive ? 3 : 1,
            Patience = 1000,
            StepsBefore = Start?.Steps ?? 0,
        };
        var report = driver.Run(iteration, watch.Scaled(problem.Observation.ObjectiveUnit), watch.Cancellation);
        return problem.Finish(report, backend, iteration.Result, output);
    }

    private Roughness<T> Roughness() => new(backend, problem, problem.NormalPenalty(Penalty));

    // The curvature of the data term, or for those that have none, the multiplier's size over a typical misfit.
    private double DataPenalty() => problem.Observation.TypicalWeight * problem.Observation.Fit switch
    {
        Fit.Gaussian => 1,
        Fit.Poisson => 1 / Math.Max(problem.Observation.Mean, 0.01),
        Fit.Impulse => 8,
        _ => 10 * problem.NormalWeight,
    };
}
