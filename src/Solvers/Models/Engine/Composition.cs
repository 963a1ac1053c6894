namespace GpuAdmm.Solvers;

/// <summary>States a restoration as a problem of the toolkit, for when the caller names one of its methods.</summary>
internal sealed class Composition<T>(Restoration<T> problem, Backend<T> backend) where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Minimises h(u) + w·R(u). With plain least squares for h, the toolkit stops on the duality gap.</summary>
    public Report Denoise(SolveOptions options, Span<T> output, Watch watch)
    {
        var (observation, (lower, upper)) = (problem.Observation, problem.Bounds);
        var data = backend.Allocate(observation.Data, problem.Shape.Channels);
        var h = problem.IsLeastSquares ? Pointwise<T>.SquaredL2(backend, 1, data)
            : Pointwise<T>.Sum(backend, problem.Loss(backend, data, lower, upper), Finiteness.AtProx);
        return Run(new(backend, backend.Clone(data), h, Regulariser()), options, output, watch);
    }

    /// <summary>Minimises R(u) subject to Ku = f, by ADMM with the linear solve that suits K.</summary>
    public Report Constrain(BoundOperator<T> k, Span<T> output, Watch watch)
    {
        var (data, (lower, upper)) = (backend.Allocate(problem.Observation.Data), problem.Bounds);
        var bounds = double.IsFinite(lower) || double.IsFinite(upper) ? Pointwise<T>.Box(backend, lower, upper) : null;
        var constraint = new Term<T>(backend, Pointwise<T>.Box(backend, data, data), k);
        return Run(new(backend, backend.Allocate(k.Source.Columns), bounds, Regulariser(), constraint),
            new() { Method = Method.Admm }, output, watch);
    }

    private Term<T> Regulariser()
    {
        var (grid, kind) = (problem.Grid, problem.Options.Regularizer);
        Require.That(kind != Regularizer.Tgv, "options",
            $"TGV needs the default algorithm, or under a constraint Bregman operator splitting.");
        var norm = kind == Regularizer.Anisotropic ? Pointwise<T>.L1(backend, problem.NormalWeight)
            : Pointwise<T>.Groups(backend, problem.NormalWeight, grid.Axes * grid.Channels, problem.Threshold);
        return new(backend, norm, new Gradient(Grid.Of(problem.Shape), problem.Spacing).Bind(backend));
    }

    private Report Run(Composite<T> composite, SolveOptions options, Span<T> output, Watch watch)
    {
        options = options with { Tolerance = problem.Options.Tolerance, MaxIterations = problem.Options.MaxIterations };
        var report = Methods.Run(composite, options, null, watch.Scaled(problem.Observation.ObjectiveUnit), watch.Cancellation);
        return problem.Finish(report, backend, composite.Solution, output);
    }
}
