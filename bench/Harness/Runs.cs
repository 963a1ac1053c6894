namespace GpuAdmm.Bench;

/// <summary>One figure from each of several runs.</summary>
internal sealed record Runs(double[] Values)
{
    public double Median => Values.Order().ElementAt(Values.Length / 2);

    /// <summary>The ratio within each run.</summary>
    public static Runs operator /(Runs a, Runs b) => new([.. a.Values.Zip(b.Values, (x, y) => x / y)]);

    /// <summary>As a ratio: the median, and the range in brackets.</summary>
    public override string ToString() => Table.Ratio(Median)
        + (double.IsNaN(Median) || Values.Length == 1 ? "" : $" ({Table.Number(Values.Min())}–{Table.Number(Values.Max())})");
}
