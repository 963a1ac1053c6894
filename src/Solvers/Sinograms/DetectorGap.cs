using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>A pixel's distance from what it should read.</summary>
/// <param name="Size">Its typical value over the views.</param>
/// <param name="Disagreement">How far the line through either side's pixels misses that reading.</param>
/// <param name="Error">The standard error of the size.</param>
internal readonly record struct PixelOffset(double Size, double Disagreement, double Error)
{
    /// <summary>An offset must be this many times its neighbours' disagreement.</summary>
    private const double Agreement = 1.3;

    /// <summary>Above 1 if it stands out.</summary>
    public double Over(double least) => Math.Abs(Size) / Math.Max(double.Hypot(least, Agreement * Disagreement), double.Epsilon);
}

/// <summary>
/// The two nearest sound pixels on each side of some others. At an end of the detector all four are on one side.
/// </summary>
internal sealed class DetectorGap(int[] nodes)
{
    /// <summary>More views than this tell no more.</summary>
    public const int MostViews = 128;

    public static DetectorGap? Around(int first, int last, bool[] isOdd)
    {
        int[] Sound(int from, int step) =>
            [.. Enumerable.Range(1, 12).Select(i => from + step * i).Where(d => d >= 0 && d < isOdd.Length && !isOdd[d]).Take(4)];
        int[] before = Sound(first, -1), after = Sound(last, 1);
        int taken = Math.Min(before.Length, Math.Max(2, 4 - after.Length));
        return before.Length + after.Length < 4 ? null : new([.. Enumerable.Reverse(before[..taken]), .. after[..(4 - taken)]]);
    }

    public void Interpolate(Readings readings, int detector, Span<double> row)
    {
        double[] weights = Weights(detector);
        for (int v = 0; v < row.Length; v++)
        {
            row[v] = Sum(readings, weights, v);
        }
    }

    /// <summary>
    /// Over one of so many parts of the scan. Of the whole it leaves out up to half the views, where an edge passes.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public PixelOffset Measure(Readings readings, int detector, double noise, int part = 0, int parts = 1)
    {
        int first = part * readings.Views / parts, span = (part + 1) * readings.Views / parts - first;
        int count = Math.Min(span, parts == 1 ? MostViews : MostViews / 4);
        double[] middle = Weights(detector), left = Line(detector, 0), right = Line(detector, 2), roughness = new double[count];
        var misses = new (double Own, double Left, double Right)[count];
        for (int i = 0; i < count; i++)
        {
            int v = first + (int)((long)i * span / count);
            double expected = Sum(readings, middle, v);
            misses[i] = (readings[detector, v] - expected, Sum(readings, left, v) - expected, Sum(readings, right, v) - expected);
            roughness[i] = Math.Abs(misses[i].Left) + Math.Abs(misses[i].Right);
        }
        int[] smoothest = Ranking.Of(roughness);
        int kept = parts > 1 ? count : Math.Max((count + 1) / 2, roughness.Count(rough => rough <= 6 * noise));
        Span<double> own = stackalloc double[kept], lefts = stackalloc double[kept], rights = stackalloc double[kept];
        for (int i = 0; i < kept; i++)
        {
            (own[i], lefts[i], rights[i]) = misses[smoothest[i]];
        }
        return new(Middle(own), Math.Max(Math.Abs(Middle(lefts)), Math.Abs(Middle(rights))),
            (own[^(kept / 4 + 1)] - own[kept / 4]) / Math.Sqrt(kept));
    }

    /// <summary>The mean of the middle half, which is as robust as need be and steadier than the median. It sorts them.</summary>
    private static double Middle(Span<double> values)
    {
        values.Sort();
        return TensorPrimitives.Average<double>(values[(values.Length / 4)..^(values.Length / 4)]);
    }

    [MethodImpl(AggressiveInlining)]
    private double Sum(Readings readings, double[] weights, int v) => weights[0] * readings[nodes[0], v]
        + weights[1] * readings[nodes[1], v] + weights[2] * readings[nodes[2], v] + weights[3] * readings[nodes[3], v];

    /// <summary>The cubic through all four, or beyond them, their mean.</summary>
    private double[] Weights(int detector) => detector < nodes[0] || detector > nodes[3] ? [0.25, 0.25, 0.25, 0.25]
        : Array.ConvertAll(nodes, node => nodes.Where(other => other != node)
            .Aggregate(1.0, (product, other) => product * (detector - other) / (node - other)));

    private double[] Line(int detector, int pair)
    {
        var weights = new double[4];
        weights[pair + 1] = (detector - nodes[pair]) / (double)(nodes[pair + 1] - nodes[pair]);
        weights[pair] = 1 - weights[pair + 1];
        return weights;
    }
}
