namespace GpuAdmm.Solvers;

/// <summary>
/// Turns intensities into line integrals, −log((reading − dark) / (flat − dark)), and marks those that cannot be.
/// </summary>
internal static class FlatField
{
    /// <summary>A pixel is dead if it responds with less than this share of what its neighbours do.</summary>
    private const double Dead = 0.1;

    private const int Neighbours = 4;

    /// <param name="readings">Intensities, which become line integrals.</param>
    /// <param name="flat">What each detector reads with no object.</param>
    /// <param name="dark">What it reads with no beam.</param>
    /// <param name="saturation">The reading from which a detector is saturated.</param>
    [MethodImpl(AggressiveOptimization)]
    public static void Apply(Readings readings, double[] flat, double[] dark, double saturation)
    {
        double[] beam = [.. flat.Select((level, d) => level < saturation ? level - dark[d] : double.NaN)];
        double[] brightest = [.. dark.Select((level, d) => Readings.Quantile(readings.Row(d).ToArray(), 0.9) - level)];
        for (int d = 0; d < readings.Detectors; d++)
        {
            Range around = Math.Max(d - Neighbours, 0)..Math.Min(d + Neighbours + 1, readings.Detectors);
            bool isAlive = beam[d] > Math.Max(Dead * Readings.Median(beam[around]), 0)
                && brightest[d] > Dead * Readings.Median(brightest[around]);
            foreach (ref double reading in readings.Row(d))
            {
                reading =
                    isAlive && reading > dark[d] && reading < saturation ? Math.Log(beam[d] / (reading - dark[d])) : double.NaN;
            }
        }
        Stripes.MarkDefects(readings, onlyStuck: true);
    }

    /// <summary>The level of the open beam, from the brighter end of the detector.</summary>
    public static double OpenBeam(Readings readings)
    {
        int count = Math.Max(readings.Detectors / 50, 1) * readings.Views;
        return double.MaxNumber(
            Readings.Median(readings.Values[..count].ToArray()), Readings.Median(readings.Values[^count..].ToArray()));
    }
}
