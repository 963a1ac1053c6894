using System.Runtime.InteropServices;

namespace GpuAdmm.Kernels;

/// <summary>
/// The stages and tables of a complex FFT of one length, made on the host. The integers start with the place at which each
/// frequency ends up. Every table is in the order in which neighbouring threads read it.
/// </summary>
internal sealed class LinePlan
{
    /// <summary>Longer lines would have tables beyond the reach of an int.</summary>
    public const int LongestLine = 1 << 26;

    // A prime radix costs as many operations a point as it has points. Beyond this one, Bluestein's algorithm is cheaper.
    private const int LargestPrime = 31;

    private readonly List<int> integers = [];
    private readonly List<Complex> factors = [];
    private readonly List<int> radices;
    private readonly int[] frequencies;
    private readonly int threads;

    // Each stage, with the index of the radix whose pass it joins.
    private readonly List<(Stage Stage, int Level)> stages = [];

    /// <param name="n">The length.</param>
    /// <param name="threads">Those of a group, which must hold a whole butterfly of a prime radix.</param>
    public LinePlan(int n, int threads)
    {
        (Points, this.threads) = (PointsFor(n, threads), threads);
        // With the odd radices first, most spans are multiples of the banks.
        radices = [.. FourierTables.Radices(Points).OrderBy(radix => radix % 2 == 1 ? -radix : radix)];
        frequencies = radices.Aggregate<int, int[]>([0], (blocks, radix) =>
            [.. Enumerable.Range(0, blocks.Length * radix).Select(at => blocks[at / radix] + at % radix * blocks.Length)]);
        int[] places = [.. Enumerable.Range(0, n)];
        if (Points == n)
        {
            Array.Sort([.. frequencies], places);
            AddOutward();
        }
        else
        {
            AddBluestein(n);
        }
        integers.AddRange(places);
    }

    /// <summary>The complex points that one line needs: its length, or that of Bluestein's convolution.</summary>
    public int Points { get; }

    public ReadOnlySpan<int> Integers => CollectionsMarshal.AsSpan(integers);

    public ReadOnlySpan<double> Factors => MemoryMarshal.Cast<Complex, double>(CollectionsMarshal.AsSpan(factors));

    public static int PointsFor(int n, int threads) =>
        FourierTables.Radices(n).TrueForAll(radix => radix is <= 5 or 8 || radix <= Math.Min(LargestPrime, 2 * threads - 1))
            ? n : FourierTables.SmoothLength(2L * n - 1);

    /// <summary>Adds a table, and says where it starts.</summary>
    public int Tabulate(int count, Func<int, Complex> entry)
    {
        factors.AddRange(Enumerable.Range(0, count).Select(entry));
        return factors.Count - count;
    }

    /// <summary>Cuts the stages into passes, whose combs have at most so many points.</summary>
    /// <param name="mostPoints">The limit.</param>
    /// <param name="weave">As in <see cref="Pass"/>.</param>
    /// <param name="shiftFor">The <see cref="Lines.Shift"/> of a pass's tiles.</param>
    public Pass[] Cut(int mostPoints, int weave, Func<Pass, int> shiftFor)
    {
        // The levels from one bound to the next share a pass.
        List<int> bounds = [0];
        for (int level = 0; level < radices.Count; level++)
        {
            if (Blocks(level + 1) / Blocks(bounds[^1]) > mostPoints)
            {
                bounds.Add(level);
            }
        }
        bounds.Add(radices.Count);
        List<Pass> passes = [];
        for (int next = 0; next < stages.Count || passes.Count == 0;)
        {
            int part = stages.Count == 0 ? 0 : bounds.FindLastIndex(bound => bound <= stages[next].Level);
            int blocks = Blocks(bounds[part]), points = Blocks(bounds[part + 1]) / blocks;
            Pass pass = new(integers.Count, 0, points, Points / blocks / points, Divisor.Of(blocks), weave);
            for (; next < stages.Count && stages[next].Level >= bounds[part] && stages[next].Level < bounds[part + 1]; next++)
            {
                integers.AddRange(InPass(stages[next].Stage, pass, shiftFor(pass)).SelectMany(stage => stage.ToWords()));
            }
            passes.Add(pass with { End = integers.Count });
        }
        return [.. passes];
    }

    private IEnumerable<Stage> InPass(Stage stage, Pass pass, int shift)
    {
        stage = stage with
        {
            Tasks = pass.Points / stage.Radix,
            Span = stage.Radix > 1 ? Divisor.Of(stage.Span.Value / pass.Apart) : stage.Span,
        };
        // A prime's results are stored a stage later, so its last round is an empty one.
        int each = threads / ((stage.Radix + 1) / 2);
        return stage.Kind != StageKind.Prime ? [stage]
            : Enumerable.Range(0, ((stage.Tasks << shift) - 1) / each + 2).Select(round => stage with { Pitch = round * each });
    }

    /// <summary>The blocks that the first radices cut a line into.</summary>
    private int Blocks(int levels) => radices.Take(levels).Aggregate(1, (product, radix) => product * radix);

    private void AddOutward()
    {
        for (int level = 0; level < radices.Count; level++)
        {
            int radix = radices[level], span = Points / Blocks(level + 1), half = (radix + 1) / 2;
            long Turn(int block) => (long)frequencies[block * span * radix] * span;
            if (radix is <= 5 or 8)
            {
                AddButterflies(StageKind.Outward, level, Blocks(level), Turn);
                continue;
            }
            if (level > 0)
            {
                AddFactors(StageKind.Multiply, level, Points,
                    at => FourierTables.Root(at / span % radix * Turn(at / span / radix), Points));
            }
            int roots = Tabulate(half * half, at => FourierTables.Root(at / half * (at % half), radix));
            stages.Add((new(StageKind.Prime, roots, Divisor.Of(span), radix), level));
        }
    }

    private void AddButterflies(StageKind kind, int level, int twiddles, Func<int, long> turn)
    {
        int radix = radices[level], table = Tabulate(radix, k => FourierTables.Root(k, radix));
        Tabulate((radix - 1) * twiddles, at => FourierTables.Root((at / twiddles + 1) * turn(at % twiddles), Points));
        stages.Add((new(kind, table, Divisor.Of(Points / Blocks(level + 1)), radix, twiddles), level));
    }

    private void AddFactors(StageKind kind, int level, int count, Func<int, Complex> factor) =>
        stages.Add((new(kind, Tabulate(count, factor), Divisor.Of(count)), level));

    // The last factor meets swapped numbers, and swap(y)·conj(c) = swap(y·c).
    private void AddBluestein(int n)
    {
        var spectrum = FourierTables.ChirpSpectrum(n, Points);
        AddFactors(StageKind.Multiply, 0, n, j => FourierTables.Chirp(j, n));
        AddOutward();
        AddFactors(StageKind.MultiplyAndSwap, radices.Count - 1, Points, at => spectrum[frequencies[at]]);
        for (int level = radices.Count - 1; level >= 0; level--)
        {
            long blocks = Blocks(level);
            AddButterflies(StageKind.Inward, level, Points / Blocks(level + 1), offset => offset * blocks);
        }
        AddFactors(StageKind.MultiplyAndSwap, 0, n, j => Complex.Conjugate(FourierTables.Chirp(j, n)));
    }
}
