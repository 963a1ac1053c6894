namespace GpuAdmm.Solvers;

/// <summary>One grey sinogram on the host, detector after detector, with NaN for what is missing.</summary>
internal sealed class Readings(int detectors, int views)
{
    /// <summary>The median of a normal variable's size, in standard deviations.</summary>
    public const double MedianDeviation = 0.6745;

    private readonly double[] values = new double[detectors * views];

    public int Detectors => detectors;

    public int Views => views;

    public Span<double> Values => values;

    public ref double this[int detector, int view]
    {
        [MethodImpl(AggressiveInlining)]
        get => ref values[detector * views + view];
    }

    /// <summary>One channel of one slice of a stack. What is not finite, or has the weight 0, is missing.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Readings Of<T>(
        ReadOnlySpan<T> stack, Shape shape, int slice, int channel = 0, ReadOnlySpan<T> weights = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Readings readings = new(shape.Height, shape.Width);
        int at = slice * readings.values.Length * shape.Channels + channel;
        for (int i = 0; i < readings.values.Length; i++, at += shape.Channels)
        {
            readings.values[i] = T.IsFinite(stack[at]) && (weights.IsEmpty || weights[at] > T.Zero)
                ? double.CreateTruncating(stack[at]) : double.NaN;
        }
        return readings;
    }

    /// <summary>At most so many slices, spread evenly over a stack.</summary>
    public static int[] Spread(int slices, int most)
    {
        int count = Math.Min(slices, most);
        return [.. Enumerable.Range(0, count).Select(i => (int)((2L * i + 1) * slices / (2 * count)))];
    }

    /// <summary>The value that a share of the known ones lie below, or NaN if there is none. It reorders them.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static double Quantile(Span<double> values, double share)
    {
        // NaN sorts first.
        values.Sort();
        values = values[values.Count(double.NaN)..];
        double place = share * (values.Length - 1);
        return values.IsEmpty ? double.NaN : double.Lerp(values[(int)place], values[(int)Math.Ceiling(place)], place % 1);
    }

    public static double Median(IEnumerable<double> values) => Quantile(values.ToArray(), 0.5);

    /// <summary>Bridges the unknown samples of sinograms that have one row for each view.</summary>
    public static void BridgeViews<T>(T[] samples, Shape shape, Func<int, bool> isKnown) where T : IFloatingPointIeee754<T>
    {
        for (int line = 0; line < samples.Length / shape.Width; line++)
        {
            var (row, channel) = Math.DivRem(line, shape.Channels);
            Bridge<T>(samples, row * shape.Width * shape.Channels + channel, shape.Channels, shape.Width, isKnown);
        }
    }

    /// <summary>One detector's readings.</summary>
    public Span<double> Row(int detector) => values.AsSpan(detector * views, views);

    public void CopyTo<T>(Span<T> stack, Shape shape, int slice, int channel) where T : INumberBase<T>
    {
        for (int i = 0; i < values.Length; i++)
        {
            stack[(slice * values.Length + i) * shape.Channels + channel] = T.CreateTruncating(values[i]);
        }
    }

    public Readings Copy()
    {
        Readings copy = new(detectors, views);
        values.CopyTo(copy.values, 0);
        return copy;
    }

    /// <summary>A copy in which each missing reading lies on the line between the known ones of its view.</summary>
    public Readings Bridged()
    {
        Readings copy = Copy();
        bool hasHoles = Values.Contains(double.NaN);
        for (int view = 0; hasHoles && view < views; view++)
        {
            Bridge<double>(copy.values, view, views, detectors, at => !double.IsNaN(values[at]));
        }
        return copy;
    }

    /// <summary>The noise's standard deviation, from second differences along the detector. Nothing may be missing.</summary>
    public double Noise() => detectors < 3 ? 0 : Median(Enumerable.Range(0, 2000)
        .Select(i => (int)(i * 2654435761L % (values.Length - 2 * views)))
        .Select(at => Math.Abs(values[at] - 2 * values[at + views] + values[at + 2 * views]))) / (MedianDeviation * Math.Sqrt(6));

    private static void Bridge<T>(Span<T> samples, int first, int stride, int count, Func<int, bool> isKnown)
        where T : IFloatingPointIeee754<T>
    {
        for (int next = 0, last = -1; next <= count; next++)
        {
            if (next < count && !isKnown(first + next * stride))
            {
                continue;
            }
            T before = last >= 0 ? samples[first + last * stride] : next < count ? samples[first + next * stride] : T.Zero;
            T after = next < count ? samples[first + next * stride] : before;
            for (int i = last + 1; i < next; i++)
            {
                samples[first + i * stride] = T.Lerp(before, after, T.CreateTruncating((i - last) / (double)(next - last)));
            }
            last = next;
        }
    }
}
