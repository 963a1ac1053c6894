using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Processing;

namespace GpuAdmm.Imaging;

/// <summary>Total-variation deblurring for ImageSharp: <c>image.Mutate(x => x.Deblur(PointSpread.Gaussian(2)))</c>.</summary>
public static class DeblurExtensions
{
    /// <summary>Undoes a known blur in each frame. Alpha and fully transparent pixels do not change.</summary>
    /// <param name="context">The context of <c>Mutate</c> or <c>Clone</c>.</param>
    /// <param name="psf">The blur.</param>
    /// <param name="options">By default the weight comes from the noise, and nothing is assumed beyond the frame.</param>
    /// <param name="area">The part to deblur, as an image of its own; by default everything.</param>
    /// <param name="device">Where to run; <see cref="Device.Auto"/> by default.</param>
    /// <param name="onReport">Receives each frame's report.</param>
    /// <param name="progress">Hears of every stopping test.</param>
    /// <param name="cancellationToken">Stops the work, and leaves the frame in hand as it was.</param>
    public static IImageProcessingContext Deblur(
        this IImageProcessingContext context, PointSpread psf, DeblurOptions? options = null, Rectangle? area = null,
        Device? device = null, Action<Report>? onReport = null, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(psf);
        return new RestoreProcessor(Solve, onReport).ApplyTo(context, area);

        Report Solve(float[] samples, Shape shape) =>
            TotalVariation.Deblur<float>(samples, samples, shape, psf, options, device, progress, cancellationToken);
    }
}
