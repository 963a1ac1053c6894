namespace GpuAdmm.Imaging;

/// <summary>Treats a raster's fully transparent pixels as holes to inpaint.</summary>
public static class RasterHoles
{
    /// <summary>True for each pixel of a frame that is fully transparent; all false without alpha.</summary>
    /// <param name="raster">The raster.</param>
    /// <param name="frame">The frame, from 0.</param>
    public static bool[] FindHoles(this Raster raster, int frame = 0)
    {
        ArgumentNullException.ThrowIfNull(raster);
        ArgumentOutOfRangeException.ThrowIfNegative(frame);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(frame, raster.Frames);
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
