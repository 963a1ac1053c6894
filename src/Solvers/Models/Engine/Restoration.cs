using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>A model's options and data in normalised units, and the way back to the caller's. Every image model is one.</summary>
/// <param name="Observation">The data.</param>
/// <param name="Shape">The shape of the image to solve for.</param>
/// <param name="Options">The caller's options.</param>
/// <param name="Weight">The regulariser's weight, in the caller's units.</param>
internal sealed record Restoration<T>(Observation<T> Observation, Shape Shape, RestoreOptions Options, WeightChoice Weight)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The factor that was taken out of the operator, to bring its norm near 1.</summary>
    public double Gain { get; init; } = 1;

    public Grid Grid => Grid.Of(Shape, Options.SeparateChannels);

    public Spacing Spacing => Spacing.Of(Options.Spacing);

    /// <summary>A fair estimate of the working memory.</summary>
    public long Bytes => Unsafe.SizeOf<T>() * (5 * Observation.Shape.Length
        + Shape.Length * (14 + 3 * Grid.Axes * (Options.Regularizer == Regularizer.Tgv ? Grid.Axes + 2 : 1)));

    public (double Lower, double Upper) Bounds => ((LowerBound - Offset) / Scale, (Options.UpperBound - Offset) / Scale);

    /// <summary>The weight. The ball of multipliers needs a radius above 0.</summary>
    public double NormalWeight => Math.Max(Weight.Weight * Scale / Observation.ObjectiveUnit, 1e-12);

    /// <summary>Huber's threshold, or 0 for the other regularisers.</summary>
    public double Threshold => Options.Regularizer != Regularizer.Huber ? 0
        : Options.HuberThreshold / Scale ?? HuberTerm<T>.UsualThreshold(Spacing, Grid);

    public bool IsLeastSquares => Observation is { Fit: Fit.Gaussian, Weights: [] }
        && double.IsInfinity(Options.LowerBound) && double.IsInfinity(Options.UpperBound);

    private double Scale => Observation.Scale / Math.Abs(Gain);

    private double Offset => Observation.Offset / Gain;

    private double LowerBound => Observation.Fit == Fit.Poisson ? Math.Max(Options.LowerBound, 0) : Options.LowerBound;

    /// <summary>A penalty on the gradient, from the caller's units.</summary>
    public double? NormalPenalty(double? penalty) => penalty * (Scale / Observation.ObjectiveUnit) * Scale;

    /// <summary>The data term, with these bounds.</summary>
    public Loss<T> Loss(Backend<T> backend, Field<T> data, double lower, double upper) => new(Observation.Fit, data,
        Observation.Weights is [] ? new Coefficient<T>(1) : backend.Allocate(Observation.Weights, Observation.Shape.Channels),
            lower, upper);

    /// <summary>Brings the result, if there is one, and the report to the caller's units.</summary>
    public Report Finish(Report report, Backend<T> backend, Field<T> result, Span<T> output)
    {
        if (report.Status is not (Status.Diverged or Status.Infeasible))
        {
            backend.Download(result, output, Shape.Channels);
            TensorPrimitives.Multiply(output, T.CreateTruncating(Scale), output);
            TensorPrimitives.Add(output, T.CreateTruncating(Offset), output);
            // The change of units rounds, and the bounds are a promise.
            TensorPrimitives.Clamp(output, T.CreateTruncating(LowerBound), T.CreateTruncating(Options.UpperBound), output);
        }
        double convexity = Observation.Fit != Fit.Gaussian ? 0
            : Observation.Weights is [] ? 1 : double.CreateTruncating(TensorPrimitives.Min<T>(Observation.Weights));
        return report with
        {
            Objective = report.Objective * Observation.ObjectiveUnit,
            Weight = Weight.Weight,
            NoiseLevel = Weight.NoiseLevel,
            RmsErrorBound = convexity > 0 && report.RelativeGap is { } gap
                ? Scale * Certificate.RmsBound(gap * report.Objective / convexity, Shape.Length) : null,
        };
    }
}
