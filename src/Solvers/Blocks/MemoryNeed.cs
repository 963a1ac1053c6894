namespace GpuAdmm.Solvers;

/// <summary>What it takes to solve an image whole, and whether that is too much.</summary>
internal static class MemoryNeed
{
    public static long DefaultBudget => HostMemory.Available / 2;

    public static bool CanSplit(RestoreOptions options) =>
        options is DenoiseOptions denoise && (denoise with { ChooseTimeStep = false }).IsFused;

    /// <summary>The working memory, and the samples. Options name no kernel or angles, so it assumes the simplest.</summary>
    public static long Of<T>(Shape shape, RestoreOptions options) where T : unmanaged, IFloatingPointIeee754<T> =>
        shape.Length * Unsafe.SizeOf<T>() + options switch
        {
            DenoiseOptions denoise => MemoryEstimate.Denoise<T>(shape, denoise),
            InpaintOptions inpaint => MemoryEstimate.Inpaint<T>(shape, inpaint),
            DeblurOptions deblur => MemoryEstimate.Deblur<T>(shape, PointSpread.FromSamples<double>([1], new(1)), deblur),
            ReconstructOptions scan when shape.Rank > 1 && new ParallelBeam(shape) is var beam =>
                beam.ImageShape.Length * Unsafe.SizeOf<T>() + MemoryEstimate.Reconstruct<T>(beam, scan),
            _ => MemoryEstimate.Inpaint<T>(shape, new() { Regularizer = options.Regularizer }),
        };

    /// <summary>Whether an image can be solved whole, if that takes so many bytes in all.</summary>
    public static bool Fits<T>(Shape shape, RestoreOptions options, BlockOptions means, long bytes)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // A model that has no other way may use all that the machine has, and its device speaks for itself.
        long budget = means.Memory ?? (CanSplit(options) ? DefaultBudget : HostMemory.Available);
        return shape.Length <= Array.MaxLength && bytes <= budget
            && (options is not DenoiseOptions denoise || !CanSplit(denoise)
                || MemoryEstimate.Denoise<T>(shape, denoise) <= Crew.Assemble<T>(means.Devices, shape.Length).DeviceBudget);
    }

    public static NotSupportedException Unsplittable(Shape shape, long bytes) => new(
        $"This model cannot be split into blocks, and needs about {Disk.Size(bytes)} of memory for {shape}. Blocks are for "
        + "denoising Gaussian noise with plain total variation and one of the four ADMM forms, without bounds or pixel weights.");
}
