using System.Runtime.CompilerServices;

namespace GpuAdmm.Imaging;

/// <summary>Turns samples upright, so that the picture stands right in formats and viewers that know no orientation.</summary>
internal static class Orientation
{
    // A transposition works in tiles, so that it uses the whole of each cache line and page that it touches.
    private const int TileWidth = 128, TileHeight = 32;

    public static RasterInfo Upright(RasterInfo info)
    {
        if (info.Metadata.Orientation is < 2 or > 8)
        {
            return info;
        }
        bool transpose = info.Metadata.Orientation >= 5;
        Metadata metadata = info.Metadata with
        {
            Orientation = 1,
            Exif = info.Metadata.Exif is { } exif ? Exif.Upright(exif, transpose) : null,
            Xmp = info.Metadata.Xmp is { } xmp ? UprightXmp(xmp) : null,
        };
        return !transpose ? info with { Metadata = metadata } : info with
        {
            Height = info.Width,
            Width = info.Height,
            Metadata = metadata with
            {
                Resolution = metadata.Resolution is { } r ? r with { X = r.Y, Y = r.X } : null,
                Voxel = metadata.Voxel is { } v ? v with { X = v.Y, Y = v.X } : null,
            },
        };
    }

    public static Raster Upright(Raster raster, int threads)
    {
        RasterInfo info = raster.Info;
        int orientation = info.Metadata.Orientation;
        if (orientation is < 2 or > 8)
        {
            return raster;
        }
        // Which stored axes run backwards, and whether stored rows become columns.
        bool flipX = orientation is 2 or 3 or 7 or 8, flipY = orientation is 3 or 4 or 6 or 7, transpose = orientation >= 5;
        var upright = new Raster(Upright(info));
        // The distances in the stored plane between neighbours in the upright one, and the place of its first pixel.
        long stepX = flipX ? -info.PixelBytes : info.PixelBytes, stepY = flipY ? -info.RowBytes : info.RowBytes;
        (long across, long down) = transpose ? (stepY, stepX) : (stepX, stepY);
        long corner = (flipX ? (1 - info.Width) * stepX : 0) + (flipY ? (1 - info.Height) * stepY : 0);
        (int height, int width, int size) = (upright.Info.Height, upright.Info.Width, info.PixelBytes);
        for (long plane = 0; plane < info.Stack.Planes; plane++)
        {
            long origin = plane * info.Height * info.RowBytes + corner, firstRow = plane * height;
            new Bands(height, upright.Info.RowBytes, TileHeight).ForEach(threads, band =>
            {
                for (int x = 0, tile = transpose ? TileWidth : width; x < width; x += tile)
                {
                    for (int y = band.Top; y < band.End; y++)
                    {
                        Span<byte> pixels = upright.Row(firstRow + y).Slice(x * size, Math.Min(tile, width - x) * size);
                        Gather(raster, origin + y * down + x * across, across, size, pixels);
                    }
                }
            });
        }
        return upright;
    }

    /// <summary>Fills a run of pixels from places that lie a step apart in the source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Gather(Raster source, long offset, long step, int size, Span<byte> pixels)
    {
        // With a constant size, each copy becomes a move or two.
        switch (size)
        {
            case 1: CopyPixels(source, offset, step, 1, pixels); break;
            case 3: CopyPixels(source, offset, step, 3, pixels); break;
            case 4: CopyPixels(source, offset, step, 4, pixels); break;
            default: CopyPixels(source, offset, step, size, pixels); break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CopyPixels(Raster source, long offset, long step, int size, Span<byte> pixels)
    {
        for (int at = 0; at < pixels.Length; at += size, offset += step)
        {
            source.Bytes(offset, size).CopyTo(pixels.Slice(at, size));
        }
    }

    /// <summary>XMP may repeat the orientation, as an attribute or as an element, and some viewers obey it.</summary>
    private static byte[] UprightXmp(byte[] xmp)
    {
        byte[] patched = [.. xmp];
        ReadOnlySpan<byte> name = "tiff:Orientation"u8;
        if (patched.AsSpan().IndexOf(name) is >= 0 and int at)
        {
            Span<byte> value = patched.AsSpan(at + name.Length).TrimStart("=>\"' "u8);
            if (value is [>= (byte)'2' and <= (byte)'8', ..])
            {
                value[0] = (byte)'1';
            }
        }
        return patched;
    }
}
