namespace GpuAdmm.Kernels;

/// <summary>
/// The DFT and the DCT of any length, in place on a buffer of lines. Nothing is reordered here: callers scatter and gather
/// through the three tables, in copies that they make anyway.
/// </summary>
internal sealed unsafe class LineTransform<T, V>
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
{
    private readonly MixedRadixFft<T, V> fft;
    private readonly int padded;
    private readonly T* chirp, chirpSpectrum;
    private readonly Pair* mixing, unmixing;

    public LineTransform(int n, NativeHeap heap)
    {
        bool direct = FourierTables.Radices(n) is not [.., > FftStage<T, V>.LargestRadix];
        (Length, padded) = (n, direct ? n : FourierTables.SmoothLength(2L * n - 1));
        fft = new(padded, heap);
        if (!direct)
        {
            chirp = heap.Allocate<T>(2L * n);
            chirpSpectrum = heap.Allocate<T>(2L * padded);
            var spectrum = FourierTables.ChirpSpectrum(n, padded);
            for (int k = 0; k < padded; k++)
            {
                FftStage<T, V>.Write(chirpSpectrum, fft.Place(k), spectrum[k]);
            }
            for (int j = 0; j < n; j++)
            {
                FftStage<T, V>.Write(chirp, j, FourierTables.Chirp(j, n));
            }
        }
        int entries = n + 4 * V.Count;
        Samples = heap.Allocate<int>(entries);
        CosineSamples = heap.Allocate<int>(entries);
        Frequencies = heap.Allocate<int>(entries);
        for (int j = 0; j < entries; j++)
        {
            (Samples[j], CosineSamples[j], Frequencies[j]) =
                j < n ? (j, Makhoul.Place(j, n), direct ? fft.Place(j) : j) : (padded, padded, padded);
        }
        mixing = Pairs(Makhoul.Forward, heap);
        unmixing = Pairs(Makhoul.Inverse, heap);
    }

    public int Length { get; }

    /// <summary>
    /// The points in a buffer. The tables send indices past the end to the last one, which transforms leave zero.
    /// </summary>
    public int Capacity => padded + 1;

    /// <summary>Where the DFT keeps each sample.</summary>
    public int* Samples { get; }

    /// <summary>Where the DCT keeps each sample.</summary>
    public int* CosineSamples { get; }

    /// <summary>Where both keep each frequency.</summary>
    public int* Frequencies { get; }

    /// <summary>Where a transform expects its input, which is where the opposite one leaves its output.</summary>
    public int* Before(bool cosine, bool inverse) => inverse ? Frequencies : cosine ? CosineSamples : Samples;

    [MethodImpl(AggressiveOptimization)]
    public void Run(Complex<T, V>* line, bool cosine, bool inverse)
    {
        line[padded] = default;
        if (cosine && inverse)
        {
            Mix<Yes>(line, unmixing);
        }
        if (chirp != null)
        {
            Bluestein(line, inverse ? -T.One : T.One);
        }
        else if (inverse)
        {
            fft.Inverse(line);
        }
        else
        {
            fft.Forward(line);
        }
        if (cosine && !inverse)
        {
            Mix<No>(line, mixing);
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Multiply(Complex<T, V>* line, T* factors, int count, T sign)
    {
        for (nint j = 0; j < count; j++)
        {
            line[j] = line[j].Times(V.Of(factors[2 * j]), V.Of(sign * factors[2 * j + 1]));
        }
    }

    // The wrapped chirp is even, so conjugating it conjugates its spectrum: a sign turns the transform into its inverse.
    private void Bluestein(Complex<T, V>* line, T sign)
    {
        Multiply(line, chirp, Length, sign);
        new Span<Complex<T, V>>(line + Length, padded - Length).Clear();
        fft.Forward(line);
        Multiply(line, chirpSpectrum, padded, sign);
        fft.Inverse(line);
        Multiply(line, chirp, Length, sign);
    }

    /// <summary>Frequency 0, then every k up to n/2 with its mirror, in the order in which they lie in memory.</summary>
    private Pair* Pairs(Func<int, int, (double Cos, double Sin)> rotation, NativeHeap heap)
    {
        var frequencyAt = new int[Length];
        for (int k = 0; k < Length; k++)
        {
            frequencyAt[Frequencies[k]] = k;
        }
        Pair* pairs = heap.Allocate<Pair>(Length / 2 + 1), next = pairs;
        for (int place = 0; place < Length; place++)
        {
            int k = frequencyAt[place], mirror = (Length - k) % Length, low = Math.Min(k, mirror);
            if (place <= Frequencies[mirror])
            {
                var (cos, sin) = rotation(low, Length);
                *next++ = new(Frequencies[low], Frequencies[k + mirror - low], T.CreateTruncating(cos), T.CreateTruncating(sin));
            }
        }
        return pairs;
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void Mix<TInverse>(Complex<T, V>* line, Pair* pairs) where TInverse : struct
    {
        if (typeof(TInverse) == typeof(Yes))
        {
            line[0] = V.Of(pairs->Cos) * line[0];
        }
        for (Pair* pair = pairs + 1, last = pairs + Length / 2; pair <= last; pair++)
        {
            Complex<T, V>* lowAt = line + pair->Low, highAt = line + pair->High;
            Complex<T, V> low = *lowAt, high = *highAt;
            if (typeof(TInverse) == typeof(Yes))
            {
                Makhoul.Unmix(ref low, ref high, V.Of(pair->Cos), V.Of(pair->Sin));
            }
            else
            {
                Makhoul.Mix(ref low, ref high, V.Of(pair->Cos), V.Of(pair->Sin));
            }
            *highAt = high;
            *lowAt = low;
        }
    }

    /// <summary>The places of frequencies k and n − k, and the rotation that mixes them.</summary>
    [method: MethodImpl(AggressiveInlining)]
    private readonly struct Pair(int low, int high, T cos, T sin)
    {
        public readonly int Low = low, High = high;
        public readonly T Cos = cos, Sin = sin;
    }
}
