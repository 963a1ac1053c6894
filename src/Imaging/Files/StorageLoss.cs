using System.Globalization;
using System.Numerics;

namespace GpuAdmm.Imaging;

/// <summary>Measures what a result loses to the range and the digits of the type that stores it.</summary>
/// <param name="target">The raster that receives it.</param>
internal sealed class StorageLoss(RasterInfo target)
{
    /// <summary>Rounding is worth a warning above this share of the result's standard deviation, 28 dB below it.</summary>
    private const double NotableRounding = 0.04;

    private const int MostProbes = 1 << 14;

    private readonly SampleScale scale = target.Scale;

    // Odd, and no multiple of 3, so that the probes visit every column and channel.
    private readonly long stride = target.Rows * target.Width * target.Channels / MostProbes / 6 * 6 + 1;

    private long samples, clipped, probes;
    private double least = double.PositiveInfinity, most = double.NegativeInfinity, mean, spread, squaredError;

    /// <summary>Takes the next samples, of which so many were out of range.</summary>
    public void Add<T>(ReadOnlySpan<T> real, long saturated) where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int i = 0; saturated > 0 && i < real.Length; i++)
        {
            double stored = Stored(real[i]);
            (least, most) = (stored < least ? stored : least, stored > most ? stored : most);
        }
        for (long i = (stride - samples % stride) % stride; i < real.Length; i += stride)
        {
            double stored = Math.Clamp(Stored(real[(int)i]), scale.Least, scale.Most), step = stored - mean;
            if (!double.IsNaN(stored))
            {
                mean += step / ++probes;
                spread += step * (stored - mean);
                squaredError += Math.Pow(stored - scale.Round(stored), 2);
            }
        }
        (samples, clipped) = (samples + real.Length, clipped + saturated);
    }

    /// <summary>One sentence for clipping and one for rounding, where either took something.</summary>
    public IEnumerable<string> Warnings(FileFormat format)
    {
        string type = scale.IsPartial ? $"{scale.Bits}-bit samples" : scale.Type.Name();
        string remedy = $"the output type {(scale.Bits > 24 ? "float64" : "float32")} keeps the result"
            + (format is IRowFormat ? "." : ", in a TIFF or .npy file.");
        if (clipped > 0)
        {
            double Shown(double stored) => (stored - scale.Zero) / scale.Unit * scale.FullScale;
            yield return string.Create(CultureInfo.InvariantCulture,
                $"{clipped} of {samples} samples ({100.0 * clipped / samples:0.###}%) lay outside the range of {type} and were "
                + $"clipped: they reach {Shown(most - scale.Most > scale.Least - least ? most : least):G6}, and the range is "
                + $"{Shown(scale.Least):G6} to {Shown(scale.Most):G6}; {remedy}");
        }
        // Single precision alone moves a whole number of 16 bits by up to 0.004.
        double floor = scale.Type.Kind() == 'f' ? 0 : 1e-4 * probes;
        if (spread > 0 && squaredError > Math.Max(NotableRounding * NotableRounding * spread, floor))
        {
            yield return string.Create(CultureInfo.InvariantCulture,
                $"rounding to {type} adds an error of {100 * Math.Sqrt(squaredError / spread):0}% of the result's standard "
                + $"deviation; {remedy}");
        }
    }

    private double Stored<T>(T real) where T : INumberBase<T> => double.CreateTruncating(real) * scale.Unit + scale.Zero;
}
