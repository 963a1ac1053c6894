namespace GpuAdmm;

/// <summary>Total-variation restoration of samples in spans, one call for each model.</summary>
public static partial class TotalVariation
{
    /// <summary>
    /// Denoises a signal, image or volume. By default it minimises ½‖u − f‖² + weight·TV(u), with a certified gap.
    /// </summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="input">The noisy samples, row-major with channels last.</param>
    /// <param name="output">Receives the result. It may be the input's own buffer.</param>
    /// <param name="shape">The shape of both.</param>
    /// <param name="options">Null chooses the weight from the noise.</param>
    /// <param name="device">Null is <see cref="Device.Auto"/>.</param>
    /// <param name="progress">Told of each stopping test.</param>
    /// <param name="cancellationToken">Stops the solve, and leaves the output as it was.</param>
    public static Report Denoise<T>(
        ReadOnlySpan<T> input, Span<T> output, Shape shape, DenoiseOptions? options = null, Device? device = null,
        IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var denoiser = new Denoiser<T>(shape, options, device, cached: true);
        return denoiser.Denoise(input, output, null, progress, cancellationToken);
    }
}
