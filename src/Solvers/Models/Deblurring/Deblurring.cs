namespace GpuAdmm.Solvers;

/// <summary>
/// The deblurring model. With an unknown boundary the image solved for is larger than the frame by the kernel's reach, and
/// K is the valid part of the convolution (Almeida and Figueiredo).
/// </summary>
internal sealed class Deblurring<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Shape frame;
    private readonly Stencil stencil;
    private readonly bool reflect;
    private readonly Restoration<T> problem;

    public Deblurring(ReadOnlySpan<T> input, Shape shape, PointSpread psf, DeblurOptions options)
    {
        (frame, stencil, reflect) = (shape, Stencil.Of(psf.Samples, psf.Shape), options.Boundary == Boundary.Reflect);
        if ((stencil.Depth > 1 && shape.Rank < 3) || (stencil.Height > 1 && shape.Rank < 2))
        {
            throw new ArgumentException(
                $"The point-spread function of {psf.Shape} has more axes than the image of {shape}.", nameof(psf));
        }
        if (options.Noise == Noise.Poisson && stencil.Weights.Min() < 0)
        {
            throw new ArgumentException(
                "With Poisson noise the point-spread function cannot have negative samples.", nameof(psf));
        }
        double gain = stencil.Weights.Sum();
        stencil = stencil.Scaled(1 / Math.Abs(gain));
        var observation = new Observation<T>(
            input, shape, (Fit)options.Noise, Observation<T>.Weigh(shape, options.PixelWeights.Span));
        var weight = ModelWeights.ForBlur(observation, options, stencil, gain);
        var domain = reflect ? Grid.Of(shape) : stencil.Grown(Grid.Of(shape));
        Shape solved = shape.Rank == 1 ? new(domain.Width)
            : shape.Rank == 2 ? new(domain.Height, domain.Width) : new(domain.Depth, domain.Height, domain.Width);
        problem = new(observation, solved with { Channels = shape.Channels }, options, weight) { Gain = gain };
    }

    public long Bytes => problem.Bytes;

    public Report Solve(Backend<T> backend, Span<T> output, Watch watch)
    {
        var (grid, wide) = (problem.Grid, reflect ? problem.Grid : problem.Grid.Smooth());
        Operator k = reflect ? new ReflectedConvolution(grid, stencil) : new ValidConvolution(grid, stencil);
        double[] symbol = BlurSpectrum.Bound(reflect ? stencil.Centred() : stencil, wide, watch.Cancellation);
        var metric = new CosineMetric<T>(backend, grid, wide, problem.Spacing, symbol);
        var start = (reflect ? Operator.Identity(k.Rows) : new Mirror(Grid.Of(frame), stencil)).Bind(backend);
        // Then the cosine transform solves (KᵀK + ρDᵀD)u = b exactly, and the data term needs no splitting.
        bool exact = reflect && stencil.IsSymmetric && problem.Observation is { Fit: Fit.Gaussian, Weights: [] };
        var solved = new T[problem.Shape.Length];
        var builder = new ModelBuilder<T>(problem, backend) { FixedDataPenalty = exact };
        var report = builder.Solve(k.Bind(backend), metric, start.Apply, solved, watch);
        if (report.Status != Status.Diverged)
        {
            CopyFrame(solved, output);
        }
        return report;
    }

    private void CopyFrame(T[] solved, Span<T> output)
    {
        var ((x, y, z), shape, length) = (reflect ? default : stencil.Lead, problem.Shape, frame.Width * frame.Channels);
        for (int row = 0; row < frame.Depth * frame.Height; row++)
        {
            int start = ((row / frame.Height + z) * shape.Height + row % frame.Height + y) * shape.Width + x;
            solved.AsSpan(start * frame.Channels, length).CopyTo(output[(row * length)..]);
        }
    }
}
