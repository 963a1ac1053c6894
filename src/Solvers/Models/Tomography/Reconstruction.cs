using GpuAdmm.Splitting;

namespace GpuAdmm.Solvers.Models;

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
            sinogram, beam.SinogramShape, (Fit)options.Noise, Observation<T>.Weigh(shape, options.PixelWeights.Span), centre: false);
        (this.beam, this.options, views, weights) = (beam, options, beam.ByViews(sinogram), beam.ByViews<T>(observation.Weights));
        var weight = ModelWeights.Choose(observation, options, new(observation, Axis.Y), sigma => 5 * sigma);
        whole = new(observation, slice, options, weight) { Gain = beam.Size };
        zeros = beam.Circle ? [.. Enumerable.Range(0, (int)slice.Length).Select(i => beam.IsOutside(i / slice.Channels) ? T.One : T.Zero)] : [];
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
        return worst with { Iterations = reports.Max(report => report.Iterations), Objective = reports.Sum(report => report.Objective) };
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
        var (k, sinogram) = (new Projection(beam, 1 / problem.Gain).On(backend), backend.Allocate(problem.Observation.Data.Length));
        var wide = problem.Grid.Smooth();
        var circulant = options.Method != ReconstructionMethod.NearCirculant ? null
            : new CosineMetric<T>(backend, problem.Grid, wide, problem.Spacing, Symbol(wide.Width));
        // The least m with KᵀK ⪯ mC, where C is the circulant or the identity. It is the same for every slice.
        margin ??= new Lanczos<T>(backend, k.Source.Columns).Bound((x, result) =>
        {
            watch.Cancellation.ThrowIfCancellationRequested();
            k.Gram(x, sinogram, result);
        });
        circulant?.Margin = LargestEigenvalue(backend, k, v => circulant.Solve(v, v, new(0, 1, 0), accumulate: false));
        var metric = (Metric<T>?)circulant ?? new ScalarMetric<T>(backend, problem.Grid, problem.Spacing, margin.Value);
        return new ModelBuilder<T>(problem, backend) { Zeros = zeros, FixedDataPenalty = options.Method == ReconstructionMethod.Linearized }
            .Solve(k, metric, k.PlanInverse(), output, watch);
    }

    private static double LargestEigenvalue(Backend<T> backend, BoundOperator<T> k, Action<Field<T>> divide)
    {
        var (v, sinogram, growth) = (backend.Noise(k.Source.Columns), backend.Allocate(k.Source.Rows), 1.0);
        for (int step = 0; step < 16; step++)
        {
            k.Apply(v, sinogram);
            k.Adjoint(sinogram, v);
            divide(v);
            growth = backend.Norm(v);
            backend.Set(v, new(1 / growth, v));
        }
        return 1.1 * growth;
    }

    // With many views KᵀK is the filter views / π|ν|, at ν cycles a pixel. With few, they part at high frequencies, and each
    // answers alone with the length of its rays.
    private double[] Symbol(int n)
    {
        var symbol = new double[n * n];
        for (int i = 0; i < symbol.Length; i++)
        {
            double frequency = double.Hypot(double.Hypot(i / n, i % n) / (2 * n), 1 / (Math.PI * beam.Size));
            double response = Math.Pow(Math.Pow(beam.Views / (Math.PI * frequency), 2) + Math.Pow(1 * beam.Size, 2), 0.5);
            symbol[i] = response / beam.Size / beam.Size;
        }
        return symbol;
    }
}
