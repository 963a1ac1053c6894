using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Processing;

namespace GpuAdmm.Imaging;

/// <summary>Total-variation denoising for ImageSharp: <c>image.Mutate(x => x.Denoise())</c>.</summary>
public static class DenoiseExtensions
{
    /// <summary>Denoises each frame with a given weight.</summary>
    /// <param name="context">The context of <c>Mutate</c> or <c>Clone</c>.</param>
    /// <param name="weight">Larger is smoother. Integer pixels count as running from 0 to 1.</param>
    public static IImageProcessingContext Denoise(this IImageProcessingContext context, double weight) =>
        context.Denoise(new DenoiseOptions { Weight = weight });

    /// <summary>
    /// Denoises each frame, by default with a weight chosen from its noise. Integer pixels count as running from 0 to 1, and
    /// floats are used as they are. Alpha and fully transparent pixels do not change, and what those hide does not leak.
    /// </summary>
    /// <param name="context">The context of <c>Mutate</c> or <c>Clone</c>.</param>
    /// <param name="options">The weight, the model and the tolerance.</param>
    /// <param name="area">The part to denoise, as an image of its own; by default everything.</param>
    /// <param name="device">Where to run; <see cref="Device.Auto"/> by default.</param>
    /// <param name="onReport">Receives each frame's report.</param>
    /// <param name="progress">Hears of every stopping test.</param>
    /// <param name="cancellationToken">Stops the work, and leaves the frame in hand as it was.</param>
    public static IImageProcessingContext Denoise(
        this IImageProcessingContext context, DenoiseOptions? options = null, Rectangle? area = null, Device? device = null,
        Action<Report>? onReport = null, IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
    {
        return new RestoreProcessor(Solve, onReport).ApplyTo(context, area);

        Report Solve(float[] samples, Shape shape) =>
            TotalVariation.Denoise<float>(samples, samples, shape, options, device, progress, cancellationToken);
    }
}
