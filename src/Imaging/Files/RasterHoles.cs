namespace GpuAdmm.Imaging;

/// <summary>Finds what a raster lacks: fully transparent pixels, and missing samples.</summary>
public static class RasterHoles
{
    /// <summary>True for each pixel of a frame that is fully transparent; all false without alpha.</summary>
    /// <param name="raster">The raster.</param>
    /// <param name="frame">The frame, from 0.</param>
    public static bool[] FindHoles(this Raster raster, int frame = 0)
    {
        ArgumentNullException.ThrowIfNull(raster);
        raster.CheckFrame(frame);
        RasterInfo info = raster.Info;
        var holes = new bool[raster.Shape.Pixels];
        var line = new double[info.Width * info.SamplesPerPixel];
        for (int row = 0; info.HasAlpha && row < holes.Length / info.Width; row++)
        {
            info.Scale.Decode(raster.FrameRow(frame, row), line.AsSpan());
            for (int x = 0; x < info.Width; x++)
            {
                holes[row * info.Width + x] = line[x * info.SamplesPerPixel + info.Channels] == 0;
            }
        }
        return holes;
    }

    /// <summary>
    /// True for each sample of a frame that the file marks as missing, by a nodata value or by NaN where the format uses it so.
    /// </summary>
    /// <param name="raster">The raster.</param>
    /// <param name="frame">The frame, from 0.</param>
    public static bool[] FindMissing(this Raster raster, int frame = 0)
    {
        ArgumentNullException.ThrowIfNull(raster);
        raster.CheckFrame(frame);
        RasterInfo info = raster.Info;
        var missing = new bool[raster.Shape.Length];
        var line = new double[info.Width * info.SamplesPerPixel];
        for (int row = 0; info.Scale.NoData is not null && row < raster.FrameRows; row++)
        {
            info.Scale.Decode(raster.FrameRow(frame, row), line.AsSpan());
            for (int i = 0; i < raster.RowLength; i++)
            {
                missing[row * raster.RowLength + i] = double.IsNaN(line[info.HasAlpha ? i + i / info.Channels : i]);
            }
        }
        return missing;
    }

    /// <summary>Makes every fully transparent pixel opaque, so that <see cref="Raster.SetFrame"/> can fill it.</summary>
    /// <param name="raster">The raster to change. Its other pixels keep their alpha.</param>
    public static void MakeHolesOpaque(this Raster raster)
    {
        ArgumentNullException.ThrowIfNull(raster);
        RasterInfo info = raster.Info;
        int size = info.SampleType.Size();
        for (int frame = 0; info.HasAlpha && frame < raster.Frames; frame++)
        {
            bool[] holes = raster.FindHoles(frame);
            for (int pixel = 0; pixel < holes.Length; pixel++)
            {
                if (holes[pixel])
                {
                    Span<byte> row = raster.FrameRow(frame, pixel / info.Width);
                    info.Scale.Encode<double>([1], row.Slice(pixel % info.Width * info.PixelBytes + info.Channels * size, size));
                }
            }
        }
    }
}
