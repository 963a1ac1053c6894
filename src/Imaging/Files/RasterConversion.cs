namespace GpuAdmm.Imaging;

/// <summary>Changes a raster's sample type, drops or straightens its alpha, and spreads grey over three channels.</summary>
internal static class RasterConversion
{
    public static bool IsNeeded(RasterInfo from, RasterInfo to) =>
        from.Scale != to.Scale || from.Channels != to.Channels || from.Alpha != to.Alpha;

    public static Raster Convert(Raster source, RasterInfo to, out long saturated)
    {
        RasterInfo from = source.Info;
        var result = new Raster(to);
        var line = new double[from.Width * from.SamplesPerPixel];
        bool sameChannels = from.Channels == to.Channels && from.Alpha == to.Alpha;
        double[] mapped = sameChannels ? line : new double[to.Width * to.SamplesPerPixel];
        saturated = 0;
        for (long row = 0; row < from.Rows; row++)
        {
            if (!IsNeeded(from, to))
            {
                source.Row(row).CopyTo(result.Row(row));
                continue;
            }
            from.Scale.Decode(source.Row(row), line.AsSpan());
            if (mapped != line)
            {
                MapChannels(line, from, mapped, to);
            }
            saturated += to.Scale.Encode<double>(mapped, result.Row(row));
        }
        return result;
    }

    private static void MapChannels(double[] line, RasterInfo from, double[] mapped, RasterInfo to)
    {
        for (int x = 0; x < from.Width; x++)
        {
            int source = x * from.SamplesPerPixel, target = x * to.SamplesPerPixel;
            double alpha = from.HasAlpha ? line[source + from.Channels] : 1;
            double factor = from.Alpha == Alpha.Premultiplied && to.Alpha != Alpha.Premultiplied && alpha != 0 ? alpha : 1;
            for (int c = 0; c < to.Channels; c++)
            {
                mapped[target + c] = line[source + Math.Min(c, from.Channels - 1)] / factor;
            }
            if (to.HasAlpha)
            {
                mapped[target + to.Channels] = alpha;
            }
        }
    }
}
