namespace GpuAdmm.Solvers;

/// <summary>An <see cref="ImageModel{T}"/>'s terms on a back end, as a problem for the toolkit's methods.</summary>
internal sealed class BoundModel<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    // In spreads of the data. The gap grows with the width of the box.
    private const double WidestBox = 64;

    private readonly ImageModel<T> model;
    private readonly Backend<T> backend;
    private readonly Observation<T> observation;
    private readonly Smoothing smoothing;
    private readonly Term<T>[] roughness;
    private readonly Composite<T> problem;

    public BoundModel(ImageModel<T> model, Backend<T> backend)
    {
        (this.model, this.backend, observation) = (model, backend, model.Observation);
        var (regulariser, grid) = (model.Regulariser, model.Grid);
        Require.That(IsFused || regulariser.Variation is { IsSecondOrder: false }, "options",
            $"TGV and the Hessian need the default algorithm, or under a constraint Bregman operator splitting.");
        double threshold = regulariser.Variation?.Threshold(
            model.Options, grid, model.Scale, () => 1 / Observation<T>.SpreadPerDeviation) ?? 0;
        // A penalty is a multiplier's size over its term's: w over a typical gradient.
        double penalty = GivenPenalty ?? 10 * model.Spacing.Finest(grid) * model.NormalWeight;
        smoothing = new(grid, model.Spacing, model.NormalWeight, threshold, IsFused ? penalty : 0);
        roughness = regulariser.Terms(backend, smoothing);
        var (x, data) = (backend.Allocate(regulariser.Length(grid)), backend.Allocate(observation.Shape.Length));
        observation.Load(backend, data);
        problem = model.Map is null ? Direct(x, data) : Sensed(x, data, model.Map.Bind(backend));
    }

    private bool IsFused => model.Method.Method == Method.NearCirculant;

    private Proof Proof => model.Map is null && model.Regulariser.Overshoot is not null ? Proof.Certain
        : problem.X.Length == model.Shape.Length && observation.Fit != Fit.Exact
            && model.Bounds.Upper - model.Bounds.Lower <= WidestBox ? Proof.Possible : Proof.None;

    private double? GivenPenalty => model.Method.Penalty * (model.Scale / observation.ObjectiveUnit) * model.Scale;

    private BoundOperator<T> Same => new Identity(model.Shape.Length).Bind(backend);

    // The curvature of the data term, or for those that have none, the multiplier's size over a typical misfit.
    private double DataPenalty => !IsFused ? 0 : observation.TypicalWeight * observation.Fit switch
    {
        Fit.Gaussian => 1,
        Fit.Poisson => 1 / Math.Max(observation.Mean, 0.01),
        Fit.Impulse => 8,
        _ => 10 * model.NormalWeight,
    };

    /// <param name="limits">The tolerance and the most steps.</param>
    /// <param name="watch">The caller's hold on the solve.</param>
    public Report Run(SolveOptions limits, Watch watch)
    {
        var options =
            model.Method with { Penalty = GivenPenalty, Tolerance = limits.Tolerance, MaxIterations = limits.MaxIterations };
        var progress = watch.Scaled(observation.ObjectiveUnit);
        if (!IsFused)
        {
            return Methods.Run(problem, options, null, progress, watch.Cancellation) with { Method = null };
        }
        BoundOperator<T>[] others = [.. problem.All.Except(roughness).Select(term => term.Map)];
        // Least squares through an operator has curvature enough, and is the model whose memory matters most.
        var method = new NearCirculant<T>(
            problem, options, model.Regulariser.Metric(backend, smoothing, others, roughness, model.Majorise),
            restarts: model.Map is null || observation.Fit != Fit.Gaussian)
        {
            DefersBalancing = Proof != Proof.Certain,
        };
        method.Judge = new Excess<T>(method, model.Grid, options)
        {
            Proof = Proof,
            LeastObjective = 1e-3 * Math.Max(model.NormalWeight, 1e-4 * observation.TypicalWeight) * model.Shape.Pixels,
        }.Measure;
        // A flat picture starts at its optimum of 0, where a step's rounding would leave a relative gap for good.
        if (Proof == Proof.Certain && observation.IsFlat)
        {
            method.Examine();
            if (method.Judge() is { Error: 0 } solved)
            {
                return solved.ToReport(Status.Converged, 0);
            }
        }
        Driver driver = new(options.ToleranceFor<T>(), options.MaxIterations)
        {
            Interval = 8,
            Patience = 2500,
            StepsBefore = model.HeadStart?.Steps ?? 0,
        };
        var report = driver.Run(method, progress, watch.Cancellation);
        return model.Map is null ? report
            : report with { Misfit = method.Sums[Array.IndexOf(problem.Splits, problem.Terms[0])].Value };
    }

    /// <summary>The caller's part of the image.</summary>
    public Field<T> Result()
    {
        if (model.Frame is not var (frame, place))
        {
            return problem.Solution;
        }
        backend.Run(frame, new Crop<T>(problem.Solution, problem.Work, place));
        return problem.Work;
    }

    private Composite<T> Direct(Field<T> x, Field<T> data)
    {
        var (lower, upper) = model.Bounds;
        // Confining x to a box keeps the loss's conjugate finite. That of plain least squares is so already.
        if (IsFused && model.Regulariser.Overshoot is { } overshoot && !(overshoot > 0 && model.IsLeastSquares))
        {
            double margin = overshoot * (observation.Most - observation.Least);
            (lower, upper) =
                (Math.Clamp(observation.Least - margin, lower, upper), Math.Clamp(observation.Most + margin, lower, upper));
        }
        var f = OfImage(x, DataLoss(data, lower, upper), DataPenalty);
        f.Constrain(data, x);
        model.HeadStart?.Apply(model, backend, x, roughness[0], f);
        return new(backend, x, f, roughness);
    }

    private Composite<T> Sensed(Field<T> x, Field<T> data, BoundOperator<T> k)
    {
        var ((lower, upper), image) = (model.Bounds, x.Slice(0, model.Shape.Length));
        (model.Start?.Invoke(backend, k) ?? k.Adjoint)(data, image);
        LossTerm<T> sensed = new(backend, DataLoss(data, double.NegativeInfinity, double.PositiveInfinity), k)
        {
            Penalty = (model.FoldsData ? 1 : 0.1) * DataPenalty,
            IsPenaltyFixed = model.FoldsData,
        };
        Loss<T> limits = model.IsZero is null ? new(Fit.None, 0, 0, lower, upper) : new(Fit.Exact, 0, Zeros(), lower, upper);
        // Where no photon came, the data press x against its bound with all their force, however small the weight.
        double penalty = Math.Max(0.1 * smoothing.Penalty, observation.Fit == Fit.Poisson ? sensed.Penalty : 0);
        return limits.IsConstrained
            ? new(backend, x, OfImage(x, limits, penalty), [sensed, .. roughness])
            : new(backend, x, (BoundFunction<T>?)null, [sensed, .. roughness]);
    }

    private LossTerm<T> OfImage(Field<T> x, Loss<T> loss, double penalty)
    {
        LossTerm<T> term = new(backend, loss, Same) { Penalty = penalty };
        if (IsFused)
        {
            term.Split = loss.IsConstrained ? backend.Allocate(x.Length) : x;
        }
        return term;
    }

    private Loss<T> DataLoss(Field<T> data, double lower, double upper) =>
        new(observation.Fit, data, observation.IsWeighted ? Weights() : new Coefficient<T>(1), lower, upper);

    private Field<T> Weights()
    {
        var field = backend.Allocate(observation.Shape.Length);
        backend.Upload(observation.Weights, field, observation.Shape.Channels);
        return field;
    }

    private Field<T> Zeros()
    {
        var (field, width) = (backend.Allocate(model.Shape.Length), model.Shape.Width);
        backend.WriteRows(Tabulation.Rows(field.Length / width, width, (y, x) => model.IsZero!(y * width + x) ? 1 : 0), field);
        return field;
    }
}
