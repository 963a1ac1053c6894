namespace GpuAdmm.Solvers;

/// <summary>Denoising by the toolkit, for the models and algorithms that have no kernels of their own.</summary>
internal static class ModelDenoising
{
    public static Report Run<T>(
        ReadOnlySpan<T> input, Span<T> output, Shape shape, DenoiseOptions options, Device? device,
        IProgress<SolveProgress>? progress, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        throw new NotSupportedException("This model or algorithm is not available.");
}
