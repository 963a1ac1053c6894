namespace GpuAdmm.Solvers;

/// <summary>
/// The deblurring model. With an unknown boundary the image solved for is larger than the frame by the kernel's reach, and
/// K is the valid part of the convolution (Almeida and Figueiredo).
/// </summary>
internal static class Deblurring
{
    public static ImageModel<T> State<T>(
        Observation<T> observation, Stencil stencil, Shape psf, DeblurOptions options, CancellationToken cancellation = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (shape, reflect) = (observation.Shape, options.Boundary == Boundary.Reflect);
        Require.That((stencil.Depth == 1 || shape.Rank == 3) && (stencil.Height == 1 || shape.Rank > 1), nameof(psf),
            $"The point-spread function of {psf} has more axes than the image of {shape}.");
        Require.That(options.Noise != Noise.Poisson || stencil.Weights.Min() >= 0, nameof(psf),
            $"With Poisson noise the point-spread function cannot have negative samples.");
        double gain = stencil.Weights.Sum();
        stencil = stencil.Scaled(1 / Math.Abs(gain));
        var frame = Grid.Of(shape).Planes();
        var whole = reflect ? frame : stencil.Grown(frame);
        Shape solved = shape.Rank == 1 ? new(whole.Width)
            : shape.Rank == 2 ? new(whole.Height, whole.Width) : new(whole.Depth, whole.Height, whole.Width);
        var weight = ModelWeights.ForBlur(observation, options, stencil, gain);
        return new(observation, solved with { Channels = shape.Channels }, options, weight)
        {
            Map = reflect ? new ReflectedConvolution(whole, stencil) { Cancellation = cancellation }
                : new ValidConvolution(whole, stencil) { Cancellation = cancellation },
            Gain = gain,
            Start = (backend, _) =>
                (reflect ? new Identity(shape.Length) : (Operator)new Mirror(frame, stencil)).Bind(backend).Apply,
            // Then the cosine transform solves (KᵀK + ρDᵀD)u = b exactly, and the data term needs no splitting.
            FoldsData = reflect && stencil.IsSymmetric && observation is { Fit: Fit.Gaussian, IsWeighted: false },
            Frame = reflect ? null : (frame, new(frame, whole, stencil.Lead.X, stencil.Lead.Y, stencil.Lead.Z)),
        };
    }
}
