namespace GpuAdmm.Imaging;

/// <summary>Turns samples upright, so that the picture stands right in formats and viewers that know no orientation.</summary>
internal static class Orientation
{
    public static Raster Upright(Raster raster)
    {
        RasterInfo info = raster.Info;
        int orientation = info.Metadata.Orientation, size = info.PixelBytes;
        if (orientation is < 2 or > 8)
        {
            return raster;
        }
        // Which stored axes run backwards, and whether stored rows become columns.
        bool flipX = orientation is 2 or 3 or 7 or 8, flipY = orientation is 3 or 4 or 6 or 7, transpose = orientation >= 5;
        Metadata metadata = info.Metadata with
        {
            Orientation = 1,
            Exif = info.Metadata.Exif is { } exif ? Exif.Upright(exif, transpose) : null,
            Xmp = info.Metadata.Xmp is { } xmp ? UprightXmp(xmp) : null,
        };
        var upright = new Raster(!transpose ? info with { Metadata = metadata } : info with
        {
            Height = info.Width,
            Width = info.Height,
            Metadata = metadata with
            {
                Resolution = metadata.Resolution is { } r ? r with { X = r.Y, Y = r.X } : null,
                Voxel = metadata.Voxel is { } v ? v with { X = v.Y, Y = v.X } : null,
            },
        });
        for (long row = 0; row < info.Rows; row++)
        {
            ReadOnlySpan<byte> source = raster.Row(row);
            long first = row / info.Height * info.Height * info.Width;
            long y = flipY ? info.Height - 1 - row % info.Height : row % info.Height;
            for (int column = 0; column < info.Width; column++)
            {
                long x = flipX ? info.Width - 1 - column : column;
                long pixel = first + (transpose ? x * info.Height + y : y * info.Width + x);
                source.Slice(column * size, size).CopyTo(upright.Bytes(pixel * size, size));
            }
        }
        return upright;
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
