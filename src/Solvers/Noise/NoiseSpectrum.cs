using static GpuAdmm.Solvers.BlockSpectrum;

namespace GpuAdmm.Solvers;

/// <summary>
/// How the noise's power is spread over the frequencies. It has two parts: what all channels share, and the rest,
/// which in a photograph is chroma. Each holds a block's mean first, and then its rings.
/// </summary>
internal sealed record NoiseSpectrum(double[] Common, double[] Rest)
{
    /// <summary>
    /// Noise is white noise through a small filter, so towards low frequencies it levels off, whereas pictures go on rising.
    /// These are the ratios of each step of the logarithm to the one above it, as fitted by the benchmark's cameras suite.
    /// </summary>
    public static readonly double[] CommonSlopes = [1.32, 0.94, 0.47, 0.42], RestSlopes = [0.63, 0.72];

    /// <summary>The power at an index: 0 for a block's mean, or 1 + a ring.</summary>
    public double this[int index] => Common[index] + Rest[index];

    /// <summary>The mean power.</summary>
    public double Total => Mean(Common) + Mean(Rest);

    public static NoiseSpectrum White => new(Few.Of(Rings + 1, _ => 1), new double[Rings + 1]);

    /// <summary>From measured rings, whose lowest frequencies hold the picture too.</summary>
    /// <param name="commonLogs">The logarithm of the shared power in each ring.</param>
    /// <param name="restLogs">That of the rest.</param>
    /// <param name="colour">From 0, which gives white noise like the highest ring, to 1, which believes the lower rings.</param>
    /// <param name="texture">From 0 to 1, how far the picture is thought to reach into the middle frequencies.</param>
    public static NoiseSpectrum Of(double[] commonLogs, double[] restLogs, double colour, double texture)
    {
        double[] shared = Few.Of(Rings + 1, i => i > 0 ? commonLogs[i - 1] : 0),
            rest = Few.Of(Rings + 1, i => i > 0 ? restLogs[i - 1] : 0);
        // Texture lies mostly in the shared part. The rest is believed down to the second ring.
        shared[3] -= texture * Math.Max(shared[3] - Extend(shared, 3, CommonSlopes), 0);
        shared[2] = Math.Min(shared[2], Extend(shared, 2, CommonSlopes));
        for (int index = 1; index >= 0; index--)
        {
            (shared[index], rest[index]) = (Extend(shared, index, CommonSlopes), Extend(rest, index, RestSlopes));
        }
        return new(Blend(shared), Blend(rest));

        static double Extend(double[] logs, int index, double[] slopes) =>
            logs[index + 1] + slopes[index] * Math.Max(logs[index + 1] - logs[index + 2], 0);

        double[] Blend(double[] logs) => Few.Of(logs.Length, i => Math.Exp(double.Lerp(logs[^1], logs[i], colour)));
    }

    /// <summary>The mean of one part over all the frequencies of a whole block.</summary>
    public static double Mean(double[] part) =>
        (part[0] + 7 * part[1] + 9 * part[2] + 24 * part[3] + 45 * part[4] + 95 * part[5] + 75 * part[6]) / Area;

    public NoiseSpectrum Times(double factor) =>
        new(Few.Of(Rings + 1, i => factor * Common[i]), Few.Of(Rings + 1, i => factor * Rest[i]));
}
