namespace GpuAdmm.Kernels;

/// <summary>Factorisations and tables for any back end, computed on the host in double precision.</summary>
internal static class FourierTables
{
    /// <summary>exp(−2πik / n).</summary>
    public static Complex Root(long k, long n)
    {
        var (sin, cos) = double.SinCosPi(-2.0 * (k % n) / n);
        return new(cos, sin);
    }

    /// <summary>Radices whose product is n: 2, 3, 4 and 5, then as many eights as pay, then the larger primes.</summary>
    public static List<int> Radices(int n)
    {
        int twos = BitOperations.TrailingZeroCount(n), fours = twos % 3 == 2 ? 1 : twos % 3 == 1 && twos > 1 ? 2 : 0;
        List<int> radices = twos == 1 ? [2] : fours == 2 ? [4, 4] : fours == 1 ? [4] : [];
        n >>= twos;
        for (int prime = 3; prime <= 5 || n > 1; prime += 2)
        {
            for (prime = prime > 5 && prime > n / prime ? n : prime; n % prime == 0; n /= prime)
            {
                radices.Add(prime);
            }
            for (int eights = prime == 5 ? (twos - 2 * fours) / 3 : 0; eights > 0; eights--)
            {
                radices.Add(8);
            }
        }
        return radices;
    }

    /// <summary>The least length from n up that has no prime factor above 5.</summary>
    public static int SmoothLength(long n)
    {
        long best = long.MaxValue;
        for (long fives = 1; fives < 5 * n; fives *= 5)
        {
            for (long odd = fives; odd < 5 * n; odd *= 3)
            {
                best = Math.Min(best, odd * (long)BitOperations.RoundUpToPowerOf2((ulong)((n + odd - 1) / odd)));
            }
        }
        return checked((int)best);
    }

    /// <summary>Bluestein's chirp c[j] = exp(−πij² / n). The DFT of x is c times the convolution of c·x with conj(c).</summary>
    public static Complex Chirp(long j, int n) => Root(j * j, 2L * n);

    /// <summary>The DFT of conj(c), wrapped around a length of at least 2n − 1 and divided by it, in natural order.</summary>
    public static unsafe Complex[] ChirpSpectrum(int n, int length)
    {
        using var heap = new NativeHeap();
        var fft = new MixedRadixFft<double, Scalar<double>>(length, heap);
        Complex* line = heap.Allocate<Complex>(length);
        for (int j = 0; j < n; j++)
        {
            line[j] = line[(length - j) % length] = Complex.Conjugate(Chirp(j, n)) / length;
        }
        fft.Forward((Complex<double, Scalar<double>>*)line);
        var spectrum = new Complex[length];
        for (int k = 0; k < length; k++)
        {
            spectrum[k] = line[fft.Place(k)];
        }
        return spectrum;
    }
}
