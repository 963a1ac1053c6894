using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>
/// The statement of data(Ku, f) + w·R(u) in normalised units, and the way back to the caller's. Every image model is one.
/// </summary>
/// <param name="Observation">The data.</param>
/// <param name="Shape">The shape of the image to solve for.</param>
/// <param name="Options">The caller's options.</param>
/// <param name="Weight">The regulariser's weight, in the caller's units.</param>
internal sealed record ImageModel<T>(Observation<T> Observation, Shape Shape, RestoreOptions Options, WeightChoice Weight)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>K, with a norm near 1; null if the image is seen directly.</summary>
    public Operator? Map { get; init; }

    /// <summary>The factor that was taken out of K.</summary>
    public double Gain { get; init; } = 1;

    /// <summary>Plans the way from the data to the first image. Null takes the data themselves, or Kᵀ of them.</summary>
    public Func<Backend<T>, BoundOperator<T>, Action<Field<T>, Field<T>>>? Start { get; init; }

    /// <summary>Where local steps left off.</summary>
    public HeadStart<T>? HeadStart { get; init; }

    /// <summary>Whether the data's penalty stays at its curvature, which makes a least-squares term part of the x-step.</summary>
    public bool FoldsData { get; init; }

    /// <summary>Tells the samples of the image that are held at 0.</summary>
    public Func<int, bool>? IsZero { get; init; }

    /// <summary>The method and its settings. The tolerance and the limit on the steps are the caller's.</summary>
    public SolveOptions Method { get; init; } = new() { Method = Splitting.Method.NearCirculant };

    /// <summary>How near-circulant splitting majorises.</summary>
    public Func<NormalMatrix<T>, LinearSolver<T>> Majorise { get; init; } = Majoriser.Stated;

    /// <summary>The part of the image that the caller gets, and where it lies in the whole; null for all of it.</summary>
    public (Grid Grid, Inset Place)? Frame { get; init; }

    public Regulariser Regulariser => Regulariser.Of(Options.Regularizer);

    public Grid Grid => Grid.Of(Shape, Options.SeparateChannels);

    public Spacing Spacing => Spacing.Of(Options.Spacing);

    public (double Lower, double Upper) Bounds => ((LowerBound - Offset) / Scale, (Options.UpperBound - Offset) / Scale);

    /// <summary>The weight. The ball of multipliers needs a radius above 0.</summary>
    public double NormalWeight => Math.Max(Weight.Weight * Scale / Observation.ObjectiveUnit, 1e-12);

    public bool IsLeastSquares => Observation is { Fit: Fit.Gaussian, IsWeighted: false }
        && double.IsInfinity(Options.LowerBound) && double.IsInfinity(Options.UpperBound);

    /// <summary>The caller's image in one of ours.</summary>
    public double Scale => Observation.Scale / Math.Abs(Gain);

    /// <summary>The way back to the caller's units. It rounds, and the bounds are a promise.</summary>
    public Units<T> Units => new(T.CreateTruncating(Scale), [.. Enumerable.Repeat(T.CreateTruncating(Offset), Shape.Channels)],
        T.CreateTruncating(LowerBound), T.CreateTruncating(Options.UpperBound));

    /// <summary>Whether nothing moves the result away from the data.</summary>
    public bool KeepsData => Map is null && Weight.Weight == 0 && Observation.IsComplete && Observation.Least >= Bounds.Lower
        && Observation.Most <= Bounds.Upper;

    private double Offset => Observation.Offset / Gain;

    private double LowerBound => Observation.Fit == Fit.Poisson ? Math.Max(Options.LowerBound, Darkness) : Options.LowerBound;

    /// <summary>The least that light can give: the offset, and 0 too unless the data are signed.</summary>
    private double Darkness => Observation.IsSigned ? Offset : Math.Max(Offset, 0);

    /// <summary>The bytes that a solve takes on its back end.</summary>
    public long CountBytes()
    {
        using Ledger<T> ledger = new();
        // Which linear solve another method would choose for K, only real products can tell.
        var counted =
            this with { HeadStart = null, Method = Map is null ? Method : new() { Method = Splitting.Method.NearCirculant } };
        new BoundModel<T>(counted, ledger).Run(new() { MaxIterations = 1 }, new(null, default));
        return ledger.Bytes;
    }

    /// <summary>Solves on the device that suits, and brings the result and the report to the caller's units.</summary>
    public Report Solve(Device? device, Span<T> output, Watch watch) =>
        watch.Run(device, new(Math.Max(Shape.Length, Map?.Size ?? 0), Workload.Model), CountBytes(), output,
            (backend, result) => Solve(backend, result, watch));

    public Report Solve(Backend<T> backend, Span<T> output, Watch watch)
    {
        var report = Solve(backend, watch, out var result);
        if (result is { } image)
        {
            backend.Download(image, output, new Packing(Shape.Channels), Units);
        }
        return report;
    }

    /// <summary>Leaves the result, if there is one, on the back end and in our units.</summary>
    public Report Solve(Backend<T> backend, Watch watch, out Field<T>? result)
    {
        var bound = new BoundModel<T>(this, backend);
        var report = bound.Run(new() { Tolerance = Options.Tolerance, MaxIterations = Options.MaxIterations }, watch);
        result = report.Status is Status.Diverged or Status.Infeasible ? null : bound.Result();
        double convexity = Observation.Fit != Fit.Gaussian || Map is not null ? 0
            : Observation.IsWeighted ? double.CreateTruncating(TensorPrimitives.Min<T>(Observation.Weights)) : 1;
        return Stamp(report) with
        {
            Objective = report.Objective * Observation.ObjectiveUnit,
            RmsErrorBound = convexity > 0 && report.RelativeGap is { } gap
                ? Scale * Certificate.RmsBound(gap * report.Objective / convexity, Shape.Length) : null,
        };
    }

    /// <summary>Adds what was given or chosen.</summary>
    public Report Stamp(Report report) => Weight.Stamp(report) with
    {
        PhotonOffset = Observation.Fit == Fit.Poisson && Observation.Offset != 0 ? Observation.Offset : null,
    };
}
