namespace GpuAdmm;

/// <summary>
/// The most bytes that a solve allocates, beyond the caller's own input and output. Nothing large is allocated to find that
/// out. Of pixel weights it counts only that there are some, so one number can stand for them.
/// </summary>
public static class MemoryEstimate
{
    /// <summary>For <see cref="TotalVariation.Denoise"/>. Local steps take a third less until they hand over.</summary>
    public static long Denoise<T>(Shape shape, DenoiseOptions? options = null) where T : unmanaged, IFloatingPointIeee754<T> =>
        Guess<T>(shape, options ?? new());

    /// <summary>For <see cref="TotalVariation.Deblur"/>.</summary>
    public static long Deblur<T>(Shape shape, PointSpread psf, DeblurOptions? options = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(psf);
        Shape kernel = psf.Shape;
        Shape grown = new(shape.Depth + kernel.Depth - 1, shape.Height + kernel.Height - 1, shape.Width + kernel.Width - 1);
        return Guess<T>(grown with { Channels = shape.Channels }, options ?? new());
    }

    /// <summary>For <see cref="TotalVariation.Inpaint"/>.</summary>
    public static long Inpaint<T>(Shape shape, InpaintOptions? options = null) where T : unmanaged, IFloatingPointIeee754<T> =>
        Guess<T>(shape, options ?? new());

    /// <summary>For <see cref="TotalVariation.Reconstruct"/>.</summary>
    public static long Reconstruct<T>(ParallelBeam beam, ReconstructOptions? options = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(beam);
        return Guess<T>(beam.ImageShape, options ?? new());
    }

    private static long Guess<T>(Shape shape, RestoreOptions options) where T : unmanaged, IFloatingPointIeee754<T> =>
        options is DenoiseOptions { IsFused: true } fused ? DenoisePlan<T>.Bytes(shape, fused.Algorithm)
        : shape.Length * Unsafe.SizeOf<T>() * (19 + 6 * (options.Regularizer == Regularizer.Tgv ? 4 : 1));
}
