using System.Runtime.InteropServices;

namespace GpuAdmm.Kernels;

/// <summary>
/// The schedules and tables for lines of one length, made on the host. The integers start with the place of each frequency,
/// and the complex factors with the roots of unity.
/// </summary>
internal sealed class LinePlan
{
    /// <summary>Longer lines would have tables beyond the reach of an int.</summary>
    public const int LongestLine = 1 << 26;

    private readonly List<int> integers = [];
    private readonly List<Complex> factors = [];

    /// <param name="n">The length.</param>
    /// <param name="eigenvalue">That of DᵀD along the line, for each cosine.</param>
    public LinePlan(int n, Func<int, double> eigenvalue)
    {
        bool direct = FourierTables.Radices(n).TrueForAll(radix => radix is <= 5 or 8);
        Points = direct ? n : FourierTables.SmoothLength(2L * n - 1);
        var radices = FourierTables.Radices(Points);
        int[] frequencies = DigitReversal(radices), places = [.. Enumerable.Range(0, n)];
        if (direct)
        {
            Array.Sort([.. frequencies], places);
        }
        int frequencyPlaces = Add(integers, n, k => places[k]);
        int samplePlaces = Add(integers, n, j => j), cosinePlaces = Add(integers, n, j => Makhoul.Place(j, n));
        Add(factors, Points, k => FourierTables.Root(k, Points));

        var (outward, inward) = Butterflies(radices, Add(integers, Points, place => frequencies[place]));
        if (!direct)
        {
            outward = inward = Bluestein(n, frequencies, outward, inward);
        }
        Stage Over(StageKind kind, int table) => new(kind, n, table, Divisor.Of(n));
        Stage Rotate(StageKind kind, Func<int, int, (double Cos, double Sin)> rotation) =>
            Over(kind, Add(factors, n / 2 + 1, k => new(rotation(k, n).Cos, rotation(k, n).Sin))) with { Tasks = n / 2 + 1 };
        Stage[] analyse = [Over(StageKind.Load, cosinePlaces), .. outward, Rotate(StageKind.Mix, Makhoul.Forward)];
        Stage[] synthesise = [Rotate(StageKind.Unmix, Makhoul.Inverse), .. inward, Over(StageKind.Store, cosinePlaces)];

        Fourier = Add([Over(StageKind.Load, samplePlaces), .. outward, Over(StageKind.Store, frequencyPlaces)]);
        Cosine = Add([.. analyse, Over(StageKind.Store, frequencyPlaces)]);
        InverseCosine = Add([Over(StageKind.Load, frequencyPlaces), .. synthesise]);
        Solve = Add([.. analyse, Over(StageKind.Divide, Add(factors, n, k => eigenvalue(k))), .. synthesise]);
    }

    /// <summary>The complex points that one line needs: its length, or that of Bluestein's convolution.</summary>
    public int Points { get; }

    public Schedule Fourier { get; }

    public Schedule Cosine { get; }

    public Schedule InverseCosine { get; }

    /// <summary>The cosine transform, the division by the eigenvalues, and the inverse, without leaving the buffer.</summary>
    public Schedule Solve { get; }

    public ReadOnlySpan<int> Integers => CollectionsMarshal.AsSpan(integers);

    public ReadOnlySpan<double> Factors => MemoryMarshal.Cast<Complex, double>(CollectionsMarshal.AsSpan(factors));

    private static int Add<TEntry>(List<TEntry> tables, int count, Func<int, TEntry> entry)
    {
        tables.AddRange(Enumerable.Range(0, count).Select(entry));
        return tables.Count - count;
    }

    /// <summary>The frequency that the outward FFT leaves at each place.</summary>
    private static int[] DigitReversal(List<int> radices) => radices.Aggregate<int, int[]>([0], (blocks, radix) =>
        [.. Enumerable.Range(0, blocks.Length * radix).Select(place => blocks[place / radix] + place % radix * blocks.Length)]);

    private Schedule Add(Stage[] stages)
    {
        Schedule schedule = new(stages, integers.Count);
        integers.AddRange(stages.SelectMany(stage => stage.ToWords()));
        return schedule;
    }

    private (Stage[] Outward, Stage[] Inward) Butterflies(List<int> radices, int frequencies)
    {
        Stage[] outward = new Stage[radices.Count], inward = new Stage[radices.Count];
        for (int i = 0, blocks = 1; i < radices.Count; blocks *= radices[i++])
        {
            int tasks = Points / radices[i];
            outward[i] = new(StageKind.Outward, tasks, frequencies, Divisor.Of(tasks / blocks), radices[i]);
            inward[^(i + 1)] = outward[i] with { Kind = StageKind.Inward, Table = blocks };
        }
        return (outward, inward);
    }

    // The last factor meets swapped numbers, and swap(y)·conj(c) = swap(y·c).
    private Stage[] Bluestein(int n, int[] frequencies, Stage[] outward, Stage[] inward)
    {
        var spectrum = FourierTables.ChirpSpectrum(n, Points);
        return
        [
            new(StageKind.Multiply, Points, Add(factors, n, j => FourierTables.Chirp(j, n)), Divisor.Of(n)),
            .. outward,
            new(StageKind.MultiplyAndSwap, Points, Add(factors, Points, at => spectrum[frequencies[at]]), Divisor.Of(Points)),
            .. inward,
            new(StageKind.MultiplyAndSwap, n, Add(factors, n, j => Complex.Conjugate(FourierTables.Chirp(j, n))), Divisor.Of(n)),
        ];
    }
}
