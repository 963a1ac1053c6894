using System.Runtime.InteropServices;

namespace GpuAdmm.Solvers;

/// <summary>
/// The sample of a picture from which its noise is measured and its weight chosen: patches side by side, without hot pixels, in
/// units of the typical step between neighbours. Missing samples are NaN.
/// </summary>
internal sealed class Mosaic
{
    private const int MostSamples = 3 << 18, Probes = 1024;

    // A hot pixel stands this many typical steps clear of its neighbours, and this many times their range more.
    private const float SpikeSteps = 10, SpikeRanges = 2;

    // Its square, summed over a block, is still a float.
    private const double Largest = 1e15;

    private readonly Borrowed memory;

    private Mosaic(Patches patches, Shape shape) => (Patches, Shape, memory) = (patches, shape, new(shape.Length));

    public Patches Patches { get; }

    public Shape Shape { get; }

    /// <summary>Row-major, with channels last.</summary>
    public Span<float> Samples { [MethodImpl(AggressiveInlining)] get => memory.Span; }

    /// <summary>The caller's sample is Origin + Unit times one of these.</summary>
    public double Origin { get; private set; }

    public double Unit { get; private set; }

    /// <summary>The least step between neighbours that was seen, other than 0.</summary>
    public double Quantum { get; private set; }

    public float Least { get; private set; }

    public float Most { get; private set; }

    public static Mosaic Of<T>(SampleSource<T> source, long pixels) where T : unmanaged, IFloatingPointIeee754<T>
    {
        int channels = source.Shape.Channels;
        Patches patches = new(source.Shape, Math.Min(Math.Min(pixels, source.MostPixels), Math.Max(MostSamples / channels, 1)));
        Mosaic mosaic = new(patches, patches.Mosaic.Within(source.Shape));
        Span<T> raw = typeof(T) == typeof(float) ? MemoryMarshal.Cast<float, T>(mosaic.Samples) : new T[mosaic.Samples.Length];
        Span<T> patch = patches.Count == 1 ? raw : new T[patches.First.Pixels * channels];
        for (int i = 0; i < patches.Count; i++)
        {
            source.Read(patches.InPicture(i), patch);
            patches.InMosaic(i).Copy<T>(patch, patches.InMosaic(i), raw, patches.Mosaic, channels);
        }
        mosaic.Normalise<T>(raw);
        (mosaic.Origin, mosaic.Unit) = (source.Units.Origin + source.Units.Unit * mosaic.Origin, source.Units.Unit * mosaic.Unit);
        mosaic.RemoveSpikes();
        return mosaic;
    }

    /// <summary>Gives its memory back, after which its samples must not be read.</summary>
    public void Release() => memory.Return();

    /// <summary>The known samples of each channel in turn.</summary>
    public float[] KnownByChannel() => [.. Samples.ToArray().Index().Where(sample => !float.IsNaN(sample.Item))
        .OrderBy(sample => sample.Index % Shape.Channels).Select(sample => sample.Item)];

    /// <summary>The distance between neighbours along an axis, in samples.</summary>
    public int Stride(Axis axis) => Shape.Channels * Patches.Mosaic.Stride(axis);

    /// <summary>Whether a sample is at an end of the range, where clipping may have removed its noise.</summary>
    [MethodImpl(AggressiveInlining)]
    public bool IsClipped(float value) => value == Least || value == Most;

    /// <summary>The mean of a function of a known sample and the next one along, over a few thousand such pairs.</summary>
    [MethodImpl(AggressiveOptimization)]
    public double Average(Func<double, double, double> of)
    {
        Span<float> samples = Samples;
        var (sum, count, stride) = (0.0, 0, Stride(Patches.Mosaic.Longest));
        for (int probe = 0; probe < Math.Min(8 * Probes, samples.Length); probe++)
        {
            int i = samples.Length <= 8 * Probes ? probe : Place(probe, samples.Length);
            float here = samples[i], next = samples[i + stride < samples.Length ? i + stride : i];
            (sum, count) = float.IsNaN(here + next) ? (sum, count) : (sum + of(here, next), count + 1);
        }
        return sum / Math.Max(count, 1);
    }

    /// <summary>
    /// The brightness above a dark level that a typical photon finds about it. A dark background does not lower it.
    /// </summary>
    public double Brightness(double dark)
    {
        double mean = Average((here, _) => Math.Max(here - dark, 0));
        return mean > 0 ? Math.Max(Average((here, next) => Math.Max(here - dark, 0) * Math.Max(next - dark, 0)) / mean, mean) : 0;
    }

    /// <summary>
    /// Whether the samples look like a few photons each: a few whole steps above a common least value, and scattered, where the
    /// samples of a drawing come in runs.
    /// </summary>
    public bool HoldsSparseCounts() => Quantum > 0.4 && Most - Least > 1.5 * Quantum
        && Average((here, _) => here > Least ? 1 : 0) is < 0.9 and var lit
        && Average((here, next) => here > Least && next != here ? 1 : 0) > 0.6 * lit
        && Average((here, _) => here > Least && here < Least + 1.5 * Quantum ? 1 : 0) > 0.15 * lit;

    // The golden ratio spreads the places evenly, and out of step with any pattern.
    private static int Place(int probe, int length) => (int)((ulong)(uint)(probe * 2654435769) * (uint)length >> 32);

    [MethodImpl(AggressiveOptimization)]
    private void Normalise<T>(ReadOnlySpan<T> raw) where T : unmanaged, IFloatingPointIeee754<T>
    {
        int stride = Shape.Pixels > 1 ? Stride(Patches.Mosaic.Longest) : 0, length = raw.Length - stride, known = 0, moving = 0;
        var (values, steps) = (new double[Probes], new double[Probes]);
        // In a drawing or a sparse picture the first probes may all find nothing.
        for (int probe = 0; probe < length && moving < Probes && (probe < Probes || moving == 0); probe++)
        {
            int i = length <= Probes ? probe : probe < Probes ? Place(probe, length) : probe;
            double here = double.CreateTruncating(raw[i]), step = Math.Abs(double.CreateTruncating(raw[i + stride]) - here);
            if (known < Probes && !double.IsNaN(here))
            {
                values[known++] = here;
            }
            steps[moving] = Math.Min(step, double.MaxValue);
            moving += step > 0 ? 1 : 0;
        }
        int[] order = Ranking.Of(steps.AsSpan(0, moving));
        Origin = known > 0 ? values[Ranking.Of(values.AsSpan(0, known))[known / 2]] : 0;
        (Unit, Quantum) = moving > 0 ? (steps[order[moving / 2]], steps[order[0]] / steps[order[moving / 2]]) : (1, 0);
        var (origin, unit) = (Origin, Unit);
        Span<float> samples = Samples;
        for (int i = 0; i < raw.Length; i++)
        {
            double value = (double.CreateTruncating(raw[i]) - origin) / unit;
            samples[i] = (float)(Math.Abs(value) > Largest ? Math.CopySign(Largest, value) : value);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void RemoveSpikes()
    {
        Span<float> samples = Samples;
        Axis longest = Patches.Mosaic.Longest;
        int along = Stride(longest), across = longest == Axis.X && Shape.Height > 1 ? Stride(Axis.Y) : along;
        var (least, most) = (float.PositiveInfinity, float.NegativeInfinity);
        for (int i = 0; i < samples.Length; i++)
        {
            float value = samples[i], before = Neighbour(samples, i, -along);
            if (Math.Abs(value - before) > SpikeSteps)
            {
                float after = Neighbour(samples, i, along), up = Neighbour(samples, i, -across),
                    down = Neighbour(samples, i, across);
                float low = Math.Min(Math.Min(before, after), Math.Min(up, down));
                float high = Math.Max(Math.Max(before, after), Math.Max(up, down));
                float clearance = SpikeSteps + SpikeRanges * (high - low);
                samples[i] = value = value > high + clearance ? high : value < low - clearance ? low : value;
            }
            (least, most) = (value < least ? value : least, value > most ? value : most);
        }
        (Least, Most) = (least, most);
    }

    // Beyond an end the other side stands in.
    [MethodImpl(AggressiveInlining)]
    private static float Neighbour(Span<float> samples, int i, int offset) =>
        samples[(uint)(i + offset) < samples.Length ? i + offset : (uint)(i - offset) < samples.Length ? i - offset : i];
}
