using System.Runtime.InteropServices;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Formats;
using SixLabors.ImageSharp.PixelFormats;

namespace GpuAdmm.Imaging;

/// <summary>
/// Moves 8-bit grey, RGB and RGBA samples through ImageSharp's codecs. Each format names its own decoder, so no other ever sees
/// the file, and has checked the header first. Metadata goes around ImageSharp, which would rewrite it.
/// </summary>
internal static class ImageSharpCodec
{
    private static readonly Configuration NoFormats = new();

    public static void Decode(
        IImageDecoder decoder, MemoryStream stream, Raster raster, string format, CancellationToken cancellationToken)
    {
        try
        {
            Cancellable(() => raster.Info.SamplesPerPixel switch
            {
                1 => Decode<L8>(decoder, stream, raster, cancellationToken),
                3 => Decode<Rgb24>(decoder, stream, raster, cancellationToken),
                _ => Decode<Rgba32>(decoder, stream, raster, cancellationToken),
            }, cancellationToken);
        }
        catch (Exception error) when (error is not (OperationCanceledException or OutOfMemoryException))
        {
            // Damaged data surfaces as exceptions of many types.
            throw new InvalidDataException($"the {format} file is damaged: its data cannot be decoded.", error);
        }
    }

    public static byte[] Encode(IImageEncoder encoder, Raster raster, CancellationToken cancellationToken) => Cancellable(() =>
    {
        using var encoded = new MemoryStream();
        Encode(encoder, raster, new RowBand(0, 0, raster.Info.Height), encoded, cancellationToken);
        return encoded.ToArray();
    }, cancellationToken);

    /// <summary>Encodes some rows as a picture of their own, on the caller's thread.</summary>
    public static void Encode(
        IImageEncoder encoder, Raster raster, RowBand band, MemoryStream encoded, CancellationToken cancellationToken)
    {
        Action<IImageEncoder, Raster, RowBand, MemoryStream, CancellationToken> encode = raster.Info.SamplesPerPixel switch
        {
            1 => Encode<L8>,
            3 => Encode<Rgb24>,
            _ => Encode<Rgba32>,
        };
        encode(encoder, raster, band, encoded, cancellationToken);
    }

    /// <summary>
    /// The BMP and WebP codecs never look at their token, so a cancelled caller leaves them to finish on their own.
    /// </summary>
    private static T Cancellable<T>(Func<T> work, CancellationToken cancellationToken) => cancellationToken.CanBeCanceled
        ? Task.Factory.StartNew(work, cancellationToken, TaskCreationOptions.LongRunning, TaskScheduler.Default)
            .WaitAsync(cancellationToken).GetAwaiter().GetResult()
        : work();

    private static Raster Decode<TPixel>(
        IImageDecoder decoder, MemoryStream stream, Raster raster, CancellationToken cancellationToken)
        where TPixel : unmanaged, IPixel<TPixel>
    {
        stream.Position = 0;
        var allocator = new RasterAllocator<TPixel>(raster);
        var intoRaster = new Configuration { MemoryAllocator = allocator, PreferContiguousImageBuffers = allocator.OffersRaster };
        using Image<TPixel> image = decoder.Decode<TPixel>(intoRaster, stream, cancellationToken);
        if (image.Width != raster.Info.Width || image.Height != raster.Info.Height)
        {
            throw new InvalidDataException("The picture's size is not the one in its header.");
        }
        // This costs nothing where the picture already lies in the raster.
        for (int y = 0; y < image.Height; y++)
        {
            MemoryMarshal.AsBytes(image.Frames.RootFrame.PixelBuffer.DangerousGetRowSpan(y)).CopyTo(raster.Row(y));
        }
        return raster;
    }

    private static void Encode<TPixel>(
        IImageEncoder encoder, Raster raster, RowBand band, MemoryStream encoded, CancellationToken cancellationToken)
        where TPixel : unmanaged, IPixel<TPixel>
    {
        using var pixels = new RasterMemory<TPixel>(raster, band.Top, band.Height);
        using Image<TPixel> image = Image.WrapMemory(NoFormats, pixels.Memory, raster.Info.Width, band.Height);
        // Only this overload takes a token. On a seekable stream it runs to its end before it returns.
        encoder.EncodeAsync(image, encoded, cancellationToken).GetAwaiter().GetResult();
    }
}
