using static GpuAdmm.Solvers.BlockSpectrum;

namespace GpuAdmm.Solvers;

/// <summary>
/// The flattest blocks of one range of brightness. One half of the frequencies ranks the blocks and the other half measures them,
/// and then they swap. So the choice avoids texture, and yet noise that happens to be weak does not get itself chosen.
/// </summary>
internal sealed class Stratum
{
    // A block counts less with its rank, and not at all past this share. The runners-up lie around that rank.
    private const double FlatShare = 0.4, RunnersUpWidth = 0.2;

    private const double Tiny = 1e-20;

    private readonly BlockCensus census;
    private readonly int[][] ranked = new int[2][];

    [MethodImpl(AggressiveOptimization)]
    public Stratum(BlockCensus census, ReadOnlySpan<int> blocks)
    {
        (this.census, Share) = (census, (double)blocks.Length / census.Usable.Length);
        var (roughness, flatSum, nextSum, flatLog, nextLog) = (new double[blocks.Length], 0.0, 0.0, 0.0, 0.0);
        for (int half = 0; half < 2; half++)
        {
            for (int i = 0; i < blocks.Length; i++)
            {
                // A product of powers ranks alike whatever the noise's spectrum.
                var p = census.Power(blocks[i], 1 - half);
                double middle = Middle(p);
                roughness[i] = census.Spectrum.IsWhole ? (p[0] + Tiny) * (p[1] + Tiny) * middle * middle * middle * (p[4] + Tiny)
                    : p[0];
            }
            ranked[half] = Ranking.Of(roughness, blocks);
            for (int i = 0; i < (FlatShare + RunnersUpWidth) * blocks.Length; i++)
            {
                int block = ranked[half][i];
                double rank = (double)i / blocks.Length, flat = Math.Max(1 - rank / FlatShare, 0);
                double next = Math.Max(1 - Math.Abs(rank - FlatShare + RunnersUpWidth / 4) / RunnersUpWidth, 0);
                ReadOnlySpan<float> power = census.Power(block, half), common = census.Power(block, half, ofMean: true);
                for (int ring = 0; ring < Rings; ring++)
                {
                    Power[ring] += flat * power[ring];
                    Common[ring] += flat * common[ring];
                }
                double log = Math.Log(Middle(power));
                Brightness += flat * census.Brightness(block);
                (flatSum, nextSum, flatLog, nextLog) =
                    (flatSum + flat, nextSum + next, flatLog + flat * log, nextLog + next * log);
            }
        }
        for (int ring = 0; ring < Rings; ring++)
        {
            (Power[ring], Common[ring]) = (Power[ring] / flatSum + Tiny, Common[ring] / flatSum);
        }
        Brightness /= flatSum;
        Rise = nextSum > 0 ? Math.Max(nextLog / nextSum - flatLog / flatSum, 0) : 0;
    }

    /// <summary>Its share of all blocks.</summary>
    public double Share { get; }

    public double Brightness { get; }

    /// <summary>The mean square in each ring.</summary>
    public double[] Power { get; } = new double[Rings];

    /// <summary>The part of that which all channels share: the mean square of their mean.</summary>
    public double[] Common { get; } = new double[Rings];

    /// <summary>
    /// The logarithm of how much stronger the runners-up are at middle frequencies. It is 0 for noise, which is alike everywhere,
    /// and grows with texture, which is not.
    /// </summary>
    public double Rise { get; }

    /// <summary>
    /// The white floor under the two highest rings. Fine texture has about twice the power in the lower of them, so a difference
    /// beyond chance is taken off the higher.
    /// </summary>
    public double Floor
    {
        get
        {
            double top = Power[5], excess = Power[4] - top, chance = 7 * top / Math.Sqrt(FlatShare * Share * census.Coverage);
            return !census.Spectrum.IsWhole ? top
                : Math.Max(top + (excess > chance ? 1.5 * chance * Math.Pow(chance / excess, 3) - excess : excess / 2),
                    0.37 * top);
        }
    }

    /// <summary>
    /// The means over all its blocks that look like the noise, and their share. The power is the second highest ring's.
    /// </summary>
    /// <param name="steepness">
    /// The noise's power in the third ring over that. A block with over twice as much is not alike.
    /// </param>
    /// <param name="limit">The power beyond which a block is not alike either.</param>
    [MethodImpl(AggressiveOptimization)]
    public (double Brightness, double Power, double Share) Alike(double steepness, double limit)
    {
        var (count, brightness, sum) = (1e-200, 1e-200 * Brightness, 1e-200 * Power[4]);
        foreach (int block in ranked[0])
        {
            ReadOnlySpan<float> one = census.Power(block, 0), other = census.Power(block, 1);
            double power = (one[4] + other[4]) / 2 + Tiny, strong = power / limit,
                steep = (one[2] + other[2]) / (4 * steepness * power);
            double weight = 1 / (1 + strong * strong * strong * strong + steep * steep * steep * steep);
            (count, brightness, sum) = (count + weight, brightness + weight * census.Brightness(block), sum + weight * power);
        }
        return (brightness / count, sum / count, count / ranked[0].Length);
    }

    /// <summary>A flat block that may be measured in one half, from the flattest at 0 to the last at 1.</summary>
    public int Flat(int half, double place) => ranked[half][(int)(place * FlatShare / 2 * ranked[half].Length)];

    /// <summary>Equal shares of the blocks, from dark to bright. The brightest share is cut finer, for sparse pictures.</summary>
    public static Stratum[] Divide(BlockCensus census)
    {
        const int PixelsEach = 2048, MostEqual = 8;
        int equal = (int)Math.Clamp(census.Coverage / PixelsEach, 1, MostEqual);
        int finer = (int)Math.Clamp(Math.Log2(census.Coverage / (PixelsEach * MostEqual)), 0, 2);
        var (strata, count) = (new Stratum[equal + finer], census.Usable.Length);
        for (int i = 0, start = 0, end; i < strata.Length; i++, start = end)
        {
            end = i == strata.Length - 1 ? count : i < equal - 1 ? (int)((i + 1L) * count / equal) : (start + count) / 2;
            strata[i] = new(census, census.Usable.AsSpan(start..end));
        }
        return strata;
    }

    [MethodImpl(AggressiveInlining)]
    private static double Middle(ReadOnlySpan<float> power) => Math.Sqrt((power[2] + Tiny) * (power[3] + Tiny));
}
