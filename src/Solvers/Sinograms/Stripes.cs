using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>
/// Removes the stripes that uneven detector pixels draw through a sinogram, and that become rings. A round shell about the axis
/// draws stripes too, so a pixel counts as faulty only where its neighbours on both sides agree on what it should read.
/// </summary>
internal static class Stripes
{
    /// <summary>How many standard errors make an offset stand out.</summary>
    private const double Outlier = 4;

    /// <summary>A pixel is defective if it jitters so many times more or less than its neighbours.</summary>
    private const double Jitter = 2, Stillness = 0.3;

    /// <summary>The parts of a scan between which a pixel may drift, and the fewest views that tell an offset.</summary>
    private const int Parts = 8, FewestViews = 8;

    /// <summary>The most faulty pixels side by side.</summary>
    private const int WidestCluster = 5;

    /// <summary>Subtracts steady offsets. A drifting or defective pixel is interpolated, or beside another, is missing.</summary>
    public static void Remove(Readings readings)
    {
        if (readings.Detectors < 8 || readings.Views < FewestViews)
        {
            return;
        }
        MarkDefects(readings);
        Readings whole = readings.Bridged();
        double noise = whole.Noise(),
            floor = 2e-3 * (TensorPrimitives.Max<double>(whole.Values) - TensorPrimitives.Min<double>(whole.Values));
        bool[] isOdd = [.. Enumerable.Range(0, readings.Detectors).Select(d => !readings.Row(d).ContainsAnyExcept(double.NaN))];
        bool[] isDead = [.. isOdd];
        PixelOffset[] usual = [.. Enumerable.Range(0, isOdd.Length)
            .Select(d => DetectorGap.Around(d, d, isOdd)?.Measure(whole, d, noise) ?? default)];
        double spread = Readings.Median(usual.Select(offset => Math.Abs(offset.Size))) / Readings.MedianDeviation;
        double error = 1.6 * noise / Math.Sqrt(Math.Min(readings.Views, DetectorGap.MostViews)),
            least = Outlier * Math.Max(spread, error) + floor;
        Flag(whole, isOdd, noise, least);
        int parts = Math.Min(Parts, readings.Views / FewestViews);
        for (int d = 0; d < isOdd.Length; d++)
        {
            if (!isDead[d] && DetectorGap.Around(d, d, isOdd) is { } gap)
            {
                double offset = isOdd[d] ? gap.Measure(whole, d, noise).Size : 0;
                bool drifts = Enumerable.Range(0, parts).Select(part => gap.Measure(whole, d, noise, part, parts)).Any(
                    part => (part with { Size = part.Size - offset })
                        .Over(Outlier * spread + 2 * Outlier * part.Error + 4 * floor) > 1);
                TensorPrimitives.Subtract<double>(readings.Row(d), drifts ? double.NaN : offset, readings.Row(d));
                isDead[d] = drifts;
            }
        }
        // A ray left free would collect whatever the others disagree on, such as beam hardening, and so draw an arc of its own.
        whole = readings.Bridged();
        for (int d = 1; d < readings.Detectors - 1; d++)
        {
            if (isDead[d] && !isDead[d - 1] && !isDead[d + 1] && DetectorGap.Around(d, d, isDead) is { } gap)
            {
                gap.Interpolate(whole, d, readings.Row(d));
            }
        }
        // What every pixel is off by is told from the object's own rings only by being small.
        Level(readings, 2 * Math.Sqrt(Math.Max(spread * spread - error * error, 0)));
    }

    /// <summary>Makes the readings of pixels missing that jitter, or that do not respond while their neighbours do.</summary>
    public static void MarkDefects(Readings readings, bool onlyStuck = false)
    {
        var jitters = new double[readings.Detectors];
        for (int d = 0; d < jitters.Length && readings.Views >= FewestViews; d++)
        {
            Span<double> row = readings.Row(d);
            (double sum, int count) = (0, 0);
            for (int v = 1; v < row.Length - 1; v++)
            {
                double bend = Math.Abs(row[v - 1] - 2 * row[v] + row[v + 1]);
                (sum, count) = double.IsNaN(bend) ? (sum, count) : (sum + bend, count + 1);
            }
            jitters[d] = sum / count;
        }
        for (int d = 0; d < jitters.Length; d++)
        {
            // At an object's edge the two sides differ, and a sound pixel is like one of them.
            double before = Readings.Median(jitters[Math.Max(d - 3, 0)..d]),
                after = Readings.Median(jitters[(d + 1)..Math.Min(d + 4, jitters.Length)]);
            bool isStuck = jitters[d] < (onlyStuck ? 1e-3 : Stillness) * double.MinNumber(before, after);
            if (isStuck || (!onlyStuck && jitters[d] > Jitter * double.MaxNumber(before, after)
                && double.MinNumber(before, after) > 0))
            {
                readings.Row(d).Fill(double.NaN);
            }
        }
    }

    /// <summary>
    /// Marks the clusters whose ends have an offset, the clearest first, since a faulty pixel casts suspicion on its neighbours.
    /// Those marked are no longer anyone's neighbours, so what lay near them is judged again.
    /// </summary>
    private static void Flag(Readings readings, bool[] isOdd, double noise, double least)
    {
        double Clarity(int first, int last)
        {
            // Across a wider gap the neighbours tell less.
            double caution = 1 + (last - first) / 3.0;
            double End(DetectorGap gap, int end) => gap.Measure(readings, end, noise).Over(least) / caution;
            return isOdd[first] || isOdd[last] || DetectorGap.Around(first, last, isOdd) is not { } around ? 0
                : End(around, first) is var start && start > 1 ? Math.Min(start, End(around, last)) : 0;
        }
        int count = isOdd.Length * WidestCluster;
        double Of(int cluster) => Math.DivRem(cluster, WidestCluster) is var (first, more) && first + more < isOdd.Length
            ? Clarity(first, first + more) : 0;
        double[] clarities = [.. Enumerable.Range(0, count).Select(Of)];
        while (TensorPrimitives.IndexOfMax<double>(clarities) is var clearest && clarities[clearest] > 1)
        {
            isOdd.AsSpan(clearest / WidestCluster, clearest % WidestCluster + 1).Fill(true);
            int end = Math.Min(clearest + 8 * WidestCluster, count);
            for (int near = Math.Max(clearest - 8 * WidestCluster, 0); near < end; near++)
            {
                clarities[near] = Of(near);
            }
        }
    }

    /// <summary>
    /// Subtracts small offsets. Sorted over the angles, readings vary smoothly from pixel to pixel (Vo, Atwood and Drakopoulos,
    /// 2018), so an offset is their median distance from the median of five neighbours.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    private static void Level(Readings readings, double most)
    {
        Readings sorted = readings.Bridged();
        for (int d = 0; d < sorted.Detectors && most > 0; d++)
        {
            sorted.Row(d).Sort();
        }
        int stride = (sorted.Views - 1) / DetectorGap.MostViews + 1;
        var distances = new double[(sorted.Views - 1) / stride + 1];
        for (int d = 2; d < sorted.Detectors - 2 && most > 0; d++)
        {
            for (int i = 0, v = 0; v < sorted.Views; i++, v += stride)
            {
                double a = sorted[d - 2, v], b = sorted[d - 1, v], c = sorted[d + 1, v], e = sorted[d + 2, v];
                double low = Math.Max(Math.Min(a, b), Math.Min(c, e)), high = Math.Min(Math.Max(a, b), Math.Max(c, e));
                distances[i] = sorted[d, v] - Math.Clamp(sorted[d, v], Math.Min(low, high), Math.Max(low, high));
            }
            TensorPrimitives.Subtract<double>(readings.Row(d), Math.Clamp(Readings.Quantile(distances, 0.5), -most, most),
                readings.Row(d));
        }
    }
}
