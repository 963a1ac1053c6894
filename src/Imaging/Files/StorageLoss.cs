using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;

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
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add<T>(ReadOnlySpan<T> real, long saturated) where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int i = 0; saturated > 0 && i < real.Length; i++)
        {
            double value = double.CreateTruncating(real[i]);
            (least, most) = (value < least ? value : least, value > most ? value : most);
        }
        for (long i = (stride - samples % stride) % stride; i < real.Length; i += stride)
        {
            Probe(double.CreateTruncating(real[(int)i]));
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
            var (low, high) = (Math.Min(Stored(least), Stored(most)), Math.Max(Stored(least), Stored(most)));
            double Shown(double stored) => (stored - scale.Zero) / scale.Unit * scale.FullScale;
            yield return string.Create(CultureInfo.InvariantCulture,
                $"{clipped} of {samples} samples ({100.0 * clipped / samples:0.###}%) lay outside the range of {type} and were "
                + $"clipped: they reach {Shown(high - scale.Most > scale.Least - low ? high : low):G6}, and the range is "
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

    // Apart from the generic loop, so that it is compiled ahead of time.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Probe(double real)
    {
        double stored = Math.Clamp(Stored(real), scale.Least, scale.Most), step = stored - mean;
        if (!double.IsNaN(stored))
        {
            double error = stored - scale.Round(stored);
            mean += step / ++probes;
            spread += step * (stored - mean);
            squaredError += error * error;
        }
    }

    private double Stored(double real) => real * scale.Unit + scale.Zero;
}
