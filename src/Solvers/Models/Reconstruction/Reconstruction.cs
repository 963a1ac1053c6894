using System.Globalization;
using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>
/// The tomographic model, set up once for all the slabs of a scan: its slices, or all of them as one if they are coupled. Each is
/// solved from its filtered back-projection.
/// </summary>
internal sealed class Reconstruction<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A misfit is doubtful beyond so many times the noise, and this share of the sinogram's spread.</summary>
    private const double DoubtfulNoises = 2, DoubtfulShare = 0.02;

    private readonly ReconstructOptions options;
    private readonly ScanGeometry solved;

    /// <param name="scan">The whole scan.</param>
    /// <param name="options">The model. Of its pixel weights, only whether there are any counts.</param>
    /// <param name="width">The field's width, if that is more than the image's.</param>
    /// <param name="cancellation">Stops a solve between two projections.</param>
    public Reconstruction(ScanGeometry scan, ReconstructOptions options, int width, CancellationToken cancellation = default)
    {
        Require.That(width <= scan.WidestField, nameof(options), $"A field of {width} pixels would reach the fan's source.");
        int slices = options.CoupleSlices ? scan.SinogramShape.Depth : 1;
        (Slab, solved, this.options) = (scan.Over(slices), scan.Over(slices, Math.Max(width, scan.Size)), options);
        (options with { PixelWeights = default }).Validate(Slab.ImageShape);
        Shape views = new Shape(slices, scan.Views, scan.Detectors) { Channels = scan.SinogramShape.Channels };
        Grid frame = Grid.Of(Slab.ImageShape).Planes();
        int corner = solved.Size / 2 - scan.Size / 2;
        var blank = Observation<T>.Blank(views, (Fit)options.Noise, options.NaNIsMissing || !options.PixelWeights.IsEmpty);
        Model = new(blank, solved.ImageShape, options, new(1, null))
        {
            Map = new Projection(solved, 1.0 / solved.Size) { Cancellation = cancellation },
            Gain = solved.Size,
            Start = (_, k) => ((Projector<T>)k).PlanInverse(solved.Size),
            IsZero = scan.Circle ? solved.IsOutside : null,
            Majorise = options.Method == ReconstructionMethod.NearCirculant ? Majoriser.Stated : Majoriser.Flat,
            FoldsData = options.Method == ReconstructionMethod.Linearized,
            Frame = IsWidened ? (frame, new(frame, Grid.Of(solved.ImageShape).Planes(), corner, corner)) : null,
        };
        Bytes = Model.CountBytes();
    }

    /// <summary>What one solve takes and gives.</summary>
    public ScanGeometry Slab { get; }

    /// <summary>The memory of one solve on its device.</summary>
    public long Bytes { get; }

    /// <summary>The model, with a blank in place of a slab's data.</summary>
    public ImageModel<T> Model { get; private set; }

    private bool IsWidened => solved.Size > Slab.Size;

    /// <summary>A solve takes about 200 steps, and projects both ways in each.</summary>
    public Workload Work(int slabs) =>
        new(slabs * solved.ImageShape.Length, Workload.Model + 400 * Projection.Effort * solved.Views);

    /// <summary>The weight of each sample, or none: that of its pixel, or 0 where it is missing.</summary>
    public static T[] WeightsOf(ReadOnlySpan<T> sinogram, Shape shape, ReadOnlySpan<double> given, ReconstructOptions options) =>
        SampleWeights.Of<T>(shape, given, options.NaNIsMissing && TensorPrimitives.IsNaNAny(sinogram)
            ? Array.ConvertAll(sinogram.ToArray(), T.IsNaN) : default);

    /// <summary>The slabs' reports as one: the worst, with the total objective and time.</summary>
    public static Report Combine(IList<Report> slabs) => slabs.MaxBy(one => (one.Status, one.Residual ?? one.RelativeGap))! with
    {
        Iterations = slabs.Max(slab => slab.Iterations),
        Objective = slabs.Sum(slab => slab.Objective),
        SolveTime = TimeSpan.FromTicks(slabs.Sum(slab => slab.SolveTime.Ticks)),
        Doubt = slabs.Select(slab => slab.Doubt).FirstOrDefault(doubt => doubt is not null),
    };

    /// <summary>Measures the noise of some or all of the slices, and chooses the weight unless one is given.</summary>
    public ScanWeight Choose(ReadOnlySpan<T> sinograms, Shape shape, T[] weights)
    {
        Observation<T> observation = new(sinograms, shape, (Fit)options.Noise, weights, centre: false);
        Shape slice = new(Slab.Size, Slab.Size);
        WeightChoice chosen = ModelWeights.ForSinogram(observation, options, slice);
        double noise = (options is { Weight: null, Sigma: null } ? chosen
            : ModelWeights.ForSinogram(observation, new ReconstructOptions(), slice)).NoiseLevel ?? 0;
        return new(chosen, DoubtfulNoises * noise + DoubtfulShare * observation.Scale, noise);
    }

    /// <summary>Solves one of so many slabs, on the device that suits them all.</summary>
    public Report Solve(Device? device, int slabs, T[] sinogram, T[] weights, ScanWeight weight, T[] image, Watch watch) =>
        Placement.Run<T, int>(device, Work(slabs), Bytes, 0,
            (chosen, _) => Solve(chosen, sinogram, weights, weight, image, watch));

    /// <summary>Solves one slab, whose weights are as <see cref="WeightsOf"/> gives them.</summary>
    public Report Solve(Device chosen, ReadOnlySpan<T> sinogram, T[] weights, ScanWeight weight, Span<T> image, Watch watch)
    {
        Observation<T> observation =
            new(Slab.ByViews(sinogram), Model.Observation.Shape, Model.Observation.Fit, Slab.ByViews<T>(weights), centre: false);
        if (!observation.IsComplete)
        {
            // What is missing has no weight, but the start is made from it too.
            Readings.BridgeViews(observation.Data, observation.Shape, observation.IsKnown);
        }
        Report report;
        using (var backend = chosen.Open<T>())
        {
            backend.Reserve(Bytes / Unsafe.SizeOf<T>());
            report = (Model with { Observation = observation, Weight = weight.Choice }).Solve(backend, image, watch);
        }
        if (report.Status == Status.Diverged && Model.Map is Projection { Guesses: true })
        {
            Projection careful = new(solved, 1.0 / solved.Size) { Guesses = false, Cancellation = watch.Cancellation };
            Model = Model with { Map = careful };
            return Solve(chosen, sinogram, weights, weight, image, watch);
        }
        if (IsWidened && report.Status != Status.Diverged)
        {
            Slab.ClearOutside(image);
        }
        double known = weights.Length > 0 ? weights.Sum(double.CreateTruncating) : sinogram.Length;
        double misfit = observation.Scale * Math.Sqrt(2 * report.Misfit / known);
        return report with
        {
            Field = IsWidened ? solved.Size : null,
            Doubt = observation.Fit == Fit.Gaussian && report.Status == Status.Converged && misfit > weight.DoubtfulMisfit
                ? string.Create(CultureInfo.InvariantCulture,
                    $"the result does not explain its data: its projections miss them by "
                    + $"{misfit:G2}, and their noise is {weight.Noise:G2}. Check the axis, the angles, the beam and the weight.")
                : null,
        };
    }
}

/// <summary>What is settled once for all the slices of a scan.</summary>
/// <param name="Choice">The weight.</param>
/// <param name="DoubtfulMisfit">The RMS distance from the data beyond which a result does not explain them.</param>
/// <param name="Noise">The noise that was measured.</param>
internal sealed record ScanWeight(WeightChoice Choice, double DoubtfulMisfit, double Noise);
