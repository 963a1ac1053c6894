namespace GpuAdmm.Solvers;

/// <summary>The tomographic model, solved slice by slice from each one's filtered back-projection.</summary>
internal sealed class Reconstruction<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ParallelBeam beam;
    private readonly ReconstructOptions options;
    private readonly T[] views, weights, zeros;
    private readonly Restoration<T> whole;
    private double? margin;

    public Reconstruction(ReadOnlySpan<T> sinogram, ParallelBeam beam, ReconstructOptions options)
    {
        var shape = new Shape(beam.SinogramShape.Depth, beam.Views, beam.Detectors) { Channels = beam.SinogramShape.Channels };
        var slice = new Shape(beam.Size, beam.Size) { Channels = shape.Channels };
        (options with { Spacing = null }).Validate(beam.SinogramShape);
        (options with { PixelWeights = default }).Validate(slice);
        // The first look is at the caller's own order, so that an error names the right sample.
        var observation = new Observation<T>(
            sinogram, beam.SinogramShape, (Fit)options.Noise, Observation<T>.Weigh(shape, options.PixelWeights.Span),
                centre: false);
        (this.beam, this.options, views, weights) = (beam, options, beam.ByViews(sinogram), beam.ByViews<T>(observation.Weights));
        var weight = ModelWeights.ForSinogram(observation, options, slice);
        whole = new(observation, slice, options, weight) { Gain = beam.Size };
        zeros = beam.Circle
            ? [.. Enumerable.Range(0, (int)slice.Length).Select(i => beam.IsOutside(i / slice.Channels) ? T.One : T.Zero)] : [];
    }

    public long Bytes => (whole with { Observation = Slice(0) }).Bytes;

    public Report Solve(Device device, Span<T> output, Watch watch)
    {
        int slices = beam.ImageShape.Depth, length = (int)whole.Shape.Length;
        var (image, reports) = (new T[output.Length], new List<Report>());
        for (int z = 0; z < slices; z++)
        {
            var part = watch.Through(now => now with { Fraction = (reports.Count + now.Fraction) / slices });
            reports.Add(SolveSlice(device, whole with { Observation = Slice(z) }, image.AsSpan(z * length, length), part));
        }
        var worst = reports.MaxBy(report => (report.Status, report.Residual))!;
        if (worst.Status != Status.Diverged)
        {
            image.CopyTo(output);
        }
        return worst with { Iterations = reports.Max(each => each.Iterations), Objective = reports.Sum(each => each.Objective) };
    }

    private Observation<T> Slice(int z)
    {
        var shape = new Shape(beam.Views, beam.Detectors) { Channels = whole.Shape.Channels };
        var range = (z * (int)shape.Length)..((z + 1) * (int)shape.Length);
        return new(views.AsSpan(range), shape, whole.Observation.Fit, weights.Length > 0 ? weights[range] : [], centre: false);
    }

    private Report SolveSlice(Device device, Restoration<T> problem, Span<T> output, Watch watch)
    {
        using var backend = device.Open<T>();
        backend.Reserve(problem.Bytes / Unsafe.SizeOf<T>());
        var k = new Projection(beam, 1 / problem.Gain).On(backend);
        var wide = problem.Grid.Smooth();
        var circulant = options.Method != ReconstructionMethod.NearCirculant ? null
            : new CosineMetric<T>(backend, problem.Grid, wide, problem.Spacing, Symbol(wide.Width));
        // The least m with KᵀK ⪯ mC, for C the circulant or the identity, is the norm of KC⁻¹Kᵀ. Every slice shares it.
        var image = backend.Allocate(k.Source.Columns);
        margin ??= new Lanczos<T>(backend, k.Source.Rows).Bound((y, result) =>
        {
            watch.Cancellation.ThrowIfCancellationRequested();
            k.Adjoint(y, image);
            circulant?.Filter(image, image, new(0, 1, 0), inverse: true);
            k.Apply(image, result);
        });
        circulant?.Margin = margin.Value;
        var metric = (Metric<T>?)circulant ?? new ScalarMetric<T>(backend, problem.Grid, problem.Spacing, margin.Value);
        bool linearized = options.Method == ReconstructionMethod.Linearized;
        return new ModelBuilder<T>(problem, backend) { Zeros = zeros, FixedDataPenalty = linearized }
            .Solve(k, metric, k.PlanInverse(), output, watch);
    }

    // With many views KᵀK is the filter views / π|ν|, at ν cycles a pixel. With few, they part at high frequencies, and each
    // answers alone with the length of its rays.
    private double[] Symbol(int n)
    {
        var symbol = new double[n * n];
        for (int i = 0; i < symbol.Length; i++)
        {
            double frequency = double.Hypot(double.Hypot(i / n, i % n) / (2 * n), 1 / (Math.PI * beam.Size));
            symbol[i] = double.Hypot(beam.Views / (Math.PI * frequency), 0.7 * beam.Size) / beam.Size / beam.Size;
        }
        return symbol;
    }
}
