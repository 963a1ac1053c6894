using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>The faint values that compression leaves around a mask's strokes.</summary>
/// <param name="Threshold">The largest value that marks nothing.</param>
/// <param name="Doubt">What the user should know of them, if anything.</param>
internal sealed record MaskNoise(double Threshold, string? Doubt)
{
    /// <param name="mask">The mask's values.</param>
    /// <param name="file">How they were stored.</param>
    /// <param name="path">The option that names it.</param>
    public static MaskNoise Of(Raster mask, RasterInfo file, Value path)
    {
        // Scaled integers need not have an exact 0.
        double zero = file.Scale.Calibration is { IsIdentity: false } values && file.SampleType.Kind() != 'f'
            ? Math.Abs(values.Slope) / 2 : 0;
        double largest = Magnitudes(mask).Where(double.IsFinite).DefaultIfEmpty().Max();
        long marked = Magnitudes(mask).LongCount(value => value > zero);
        long faint = Magnitudes(mask).LongCount(value => value > zero && value < largest / (file.Metadata.IsLossy ? 2 : 8));
        string name = $"{path.Option} '{path.Word}'";
        // Without a lossy format to blame, they could be labels or the edges of a soft brush.
        return file.Metadata.IsLossy && faint > 0
            ? new(largest / 2, $"{name} has compression noise, so only what is above half its brightest counts as missing.")
            : new(zero, 4 * faint > marked
                ? $"{name} is nearly black in {Text.Of(100 * faint / marked)}% of what it marks. If that is compression noise, "
                    + "threshold the mask: every value but 0 counts as missing."
                : null);
    }

    private static IEnumerable<double> Magnitudes(Raster mask)
    {
        RasterInfo info = mask.Info;
        var line = new double[info.Width * info.SamplesPerPixel];
        for (long row = 0; row < info.Rows; row++)
        {
            info.Scale.Decode(mask.Row(row), line.AsSpan());
            for (int at = 0; at < line.Length; at += info.SamplesPerPixel)
            {
                yield return info.HasAlpha && line[at + info.Channels] == 0 ? 0
                    : Math.Abs(System.Numerics.Tensors.TensorPrimitives.MaxMagnitude<double>(line.AsSpan(at, info.Channels)));
            }
        }
    }
}
