namespace GpuAdmm.Solvers;

/// <summary>The tomographic model, solved slice by slice from each one's filtered back-projection.</summary>
internal sealed class Reconstruction<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ParallelBeam beam;
    private readonly T[] views, weights;
    private readonly ImageModel<T> model;

    public Reconstruction(ReadOnlySpan<T> sinogram, ParallelBeam beam, ReconstructOptions options)
    {
        (options with { Spacing = null }).Validate(beam.SinogramShape);
        (options with { PixelWeights = default }).Validate(ImageOf(beam));
        // The first look is at the caller's own order, so that an error names the right sample.
        var observation = Observation<T>.Of(sinogram, beam.SinogramShape, options, centre: false);
        (this.beam, views, weights) = (beam, beam.ByViews(sinogram), beam.ByViews<T>(observation.Weights));
        var weight = ModelWeights.ForSinogram(observation, options, ImageOf(beam));
        model = Outline(beam, options) with { Weight = weight };
    }

    /// <summary>One slice's model without its data.</summary>
    public static ImageModel<T> Outline(ParallelBeam beam, ReconstructOptions options)
    {
        var slice = Observation<T>.Blank(new(beam.Views, beam.Detectors) { Channels = beam.ImageShape.Channels }, options);
        return new(slice, ImageOf(beam), options, new(1, null))
        {
            Map = new Projection(beam, 1.0 / beam.Size),
            Gain = beam.Size,
            Start = (_, k) => ((Projector<T>)k).PlanInverse(),
            IsZero = beam.Circle ? beam.IsOutside : null,
            Majorise = options.Method == ReconstructionMethod.NearCirculant ? Majoriser.Stated : Majoriser.Flat,
            FoldsData = options.Method == ReconstructionMethod.Linearized,
        };
    }

    public Report Solve(Device? device, Span<T> output, Watch watch)
    {
        // A solve takes about 200 steps, and projects both ways in each.
        Workload work = new(beam.ImageShape.Length, Workload.Model + 400 * Projection.Effort * beam.Views);
        long bytes = model.CountBytes();
        return watch.Timed(Placement.Run<T, Span<T>>(device, work, bytes, output, (chosen, result) =>
        {
            int slices = beam.ImageShape.Depth, length = (int)model.Shape.Length;
            var (image, reports) = (new T[result.Length], new List<Report>());
            for (int z = 0; z < slices; z++)
            {
                using var backend = chosen.Open<T>();
                backend.Reserve(bytes / Unsafe.SizeOf<T>());
                var part = watch.Through(now => now with { Fraction = (reports.Count + now.Fraction) / slices });
                reports.Add((model with { Observation = Slice(z) }).Solve(backend, image.AsSpan(z * length, length), part));
            }
            var worst = reports.MaxBy(report => (report.Status, report.Residual ?? report.RelativeGap))!;
            if (worst.Status != Status.Diverged)
            {
                image.CopyTo(result);
            }
            return worst with
            {
                Iterations = reports.Max(each => each.Iterations),
                Objective = reports.Sum(each => each.Objective)
            };
        }));
    }

    private static Shape ImageOf(ParallelBeam beam) => new(beam.Size, beam.Size) { Channels = beam.ImageShape.Channels };

    private Observation<T> Slice(int z)
    {
        var (shape, fit) = (model.Observation.Shape, model.Observation.Fit);
        var range = (z * (int)shape.Length)..((z + 1) * (int)shape.Length);
        return new(views.AsSpan(range), shape, fit, weights.Length > 0 ? weights[range] : [], centre: false);
    }
}
