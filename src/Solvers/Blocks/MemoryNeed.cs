namespace GpuAdmm.Solvers;

/// <summary>What it takes to solve an image whole, and whether that is too much.</summary>
internal static class MemoryNeed
{
    public static long DefaultBudget => HostMemory.Available / 2;

    public static bool CanSplit(RestoreOptions options) => options is DenoiseOptions { IsFused: true };

    /// <summary>The working memory, and one copy of the samples. For the models that cannot be split it is an estimate.</summary>
    public static long Of<T>(Shape shape, RestoreOptions options) where T : unmanaged, IFloatingPointIeee754<T>
    {
        long image = shape.Length * Unsafe.SizeOf<T>();
        int axes = Grid.Of(shape).Axes;
        return image + (options is DenoiseOptions { IsFused: true } fused ? DenoisePlan<T>.Bytes(shape, fused.Algorithm)
            : image * (19 + 3 * axes * (options.Regularizer == Regularizer.Tgv ? axes + 2 : 1)));
    }

    /// <summary>Whether an image can be solved whole, while its caller holds some more bytes.</summary>
    public static bool Fits<T>(Shape shape, RestoreOptions options, BlockOptions means, long held)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long bytes = Of<T>(shape, options);
        // A model that has no other way may use all that the machine has, and its device speaks for itself.
        return shape.Length <= Array.MaxLength && (options is DenoiseOptions { IsFused: true } fused
            ? held + bytes <= (means.Memory ?? DefaultBudget)
                && DenoisePlan<T>.Bytes(shape, fused.Algorithm) <= Crew.Assemble<T>(means.Devices, shape.Length).DeviceBudget
            : held + bytes <= (means.Memory ?? HostMemory.Available));
    }

    public static NotSupportedException Unsplittable(Shape shape, long bytes) => new(
        $"This model cannot be split into blocks, and needs about {Disk.Size(bytes)} of memory for {shape}. Blocks are for "
        + "denoising Gaussian noise with plain total variation and one of the four ADMM forms, without bounds or pixel weights.");
}
