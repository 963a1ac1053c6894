namespace GpuAdmm.Solvers;

internal static class SampleWeights
{
    /// <summary>One for each sample, from those of the pixels and a mask over the pixels or the samples; or none.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static T[] Of<T>(Shape shape, ReadOnlySpan<double> pixelWeights, ReadOnlySpan<bool> missing = default, double unit = 1)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var weights = new T[pixelWeights.IsEmpty && missing.IsEmpty ? 0 : shape.Length];
        for (int i = 0; i < weights.Length; i++)
        {
            int pixel = i / shape.Channels;
            bool lost = !missing.IsEmpty && missing[missing.Length == weights.Length ? i : pixel];
            weights[i] = lost ? T.Zero : pixelWeights.IsEmpty ? T.One : T.CreateTruncating(pixelWeights[pixel] / unit);
        }
        return weights;
    }
}
