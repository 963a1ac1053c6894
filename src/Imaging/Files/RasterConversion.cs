namespace GpuAdmm.Imaging;

/// <summary>
/// Changes a raster's sample type, drops or straightens its alpha, spreads grey over three channels, and makes missing samples
/// transparent.
/// </summary>
internal static class RasterConversion
{
    public static bool IsNeeded(RasterInfo from, RasterInfo to) =>
        from.Scale != to.Scale || from.Channels != to.Channels || from.Alpha != to.Alpha;

    public static Raster Convert(Raster source, RasterInfo to, StorageLoss? loss = null)
    {
        RasterInfo from = source.Info;
        var result = new Raster(to);
        var line = new double[from.Width * from.SamplesPerPixel];
        bool dropsMissing = from.HasMissing && !to.HasMissing;
        bool sameChannels = from.Channels == to.Channels && from.Alpha == to.Alpha && !dropsMissing;
        double[] mapped = sameChannels ? line : new double[to.Width * to.SamplesPerPixel];
        // Stored numbers that stay as they are must not be rounded on their way through frames.
        var (reading, writing) = sameChannels && loss is null && to.Scale.From(from.Scale).IsIdentity
            ? (from.Scale with { Unit = 1, Zero = 0 }, to.Scale with { Unit = 1, Zero = 0 }) : (from.Scale, to.Scale);
        for (long row = 0; row < from.Rows; row++)
        {
            if (!IsNeeded(from, to))
            {
                source.Row(row).CopyTo(result.Row(row));
                continue;
            }
            reading.Decode(source.Row(row), line.AsSpan());
            if (mapped != line)
            {
                MapChannels(line, from, mapped, to);
            }
            int saturated = writing.Encode<double>(mapped, result.Row(row));
            loss?.Add<double>(mapped, saturated);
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
            bool isKnown = false;
            for (int c = 0; c < to.Channels; c++)
            {
                double sample = line[source + Math.Min(c, from.Channels - 1)] / factor;
                bool isMissing = from.HasMissing && double.IsNaN(sample);
                (mapped[target + c], isKnown) = (isMissing ? 0 : sample, isKnown || !isMissing);
            }
            if (to.HasAlpha)
            {
                mapped[target + to.Channels] = isKnown ? alpha : 0;
            }
        }
    }
}
