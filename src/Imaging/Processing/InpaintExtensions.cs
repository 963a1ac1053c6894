using SixLabors.ImageSharp;
using SixLabors.ImageSharp.PixelFormats;
using SixLabors.ImageSharp.Processing;

namespace GpuAdmm.Imaging;

/// <summary>Total-variation inpainting for ImageSharp: <c>image.Mutate(x => x.Inpaint(mask))</c>.</summary>
public static class InpaintExtensions
{
    /// <summary>Fills the marked pixels of each frame. Alpha and fully transparent pixels do not change.</summary>
    /// <param name="context">The context of <c>Mutate</c> or <c>Clone</c>.</param>
    /// <param name="mask">An image of the same size. A pixel that is neither black nor transparent marks a missing one.</param>
    /// <param name="options">By default the other pixels are kept exactly.</param>
    /// <param name="device">Where to run; <see cref="Device.Auto"/> by default.</param>
    /// <param name="onReport">Receives each frame's report.</param>
    /// <param name="progress">Hears of every stopping test.</param>
    /// <param name="cancellationToken">Stops the work, and leaves the frame in hand as it was.</param>
    public static IImageProcessingContext Inpaint(
        this IImageProcessingContext context, Image mask, InpaintOptions? options = null, Device? device = null,
        Action<Report>? onReport = null, IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(context);
        ArgumentNullException.ThrowIfNull(mask);
        if (context.GetCurrentSize() is var size && size != mask.Size())
        {
            throw new ArgumentException(
                $"The mask is {mask.Width}x{mask.Height} pixels, but the image is {size.Width}x{size.Height}.", nameof(mask));
        }
        bool[] missing = Marks(mask);
        return new RestoreProcessor(Solve, onReport).ApplyTo(context);

        Report Solve(float[] samples, Shape shape) =>
            TotalVariation.Inpaint<float>(samples, samples, shape, missing, options, device, progress, cancellationToken);
    }

    private static bool[] Marks(Image mask)
    {
        using var wide = mask.CloneAs<Rgba64>();
        var pixels = new Rgba64[mask.Width * mask.Height];
        wide.CopyPixelDataTo(pixels);
        // A mask of alpha alone has no colour to be black.
        bool isAlpha = mask is Image<A8>;
        return Array.ConvertAll(pixels, pixel => pixel.A > 0 && (isAlpha || (pixel.R | pixel.G | pixel.B) > 0));
    }
}
