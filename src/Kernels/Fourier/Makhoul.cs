namespace GpuAdmm.Kernels;

/// <summary>
/// The DCT-II of n points through one DFT of n points (Makhoul, 1980): reorder the input, transform it, then mix frequencies
/// k and n − k. The mixing is linear over the complex numbers, so one complex transform carries two real lines.
/// </summary>
internal static class Makhoul
{
    /// <summary>Where sample j goes: the even samples first, then the odd ones backwards.</summary>
    public static int Place(int j, int n) => (j & 1) == 0 ? j >> 1 : n - 1 - (j >> 1);

    /// <summary>The cosine and sine for <see cref="Mix"/> at frequency k, with the halving folded in.</summary>
    public static (double Cos, double Sin) Forward(int k, int n) => Rotation(k, n, 0.5);

    /// <summary>The cosine and sine for <see cref="Unmix"/>, with the inverse DFT's 1/n folded in.</summary>
    public static (double Cos, double Sin) Inverse(int k, int n) => Rotation(k, n, 1.0 / n);

    /// <summary>From the DFT's Z[k] and Z[n − k] to the DCT's X[k] and X[n − k]. X[0] is Z[0].</summary>
    [MethodImpl(AggressiveInlining)]
    public static void Mix<T, V>(ref Complex<T, V> low, ref Complex<T, V> high, V cos, V sin)
        where T : unmanaged, IFloatingPointIeee754<T> where V : unmanaged, ILane<T, V>
    {
        Complex<T, V> sum = low + high, turned = new(high.Im - low.Im, low.Re - high.Re);   // i·(low − high)
        low = (cos * sum).Plus(-sin, turned);
        high = (sin * sum).Plus(cos, turned);
    }

    /// <summary>The inverse of <see cref="Mix"/>.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void Unmix<T, V>(ref Complex<T, V> low, ref Complex<T, V> high, V cos, V sin)
        where T : unmanaged, IFloatingPointIeee754<T> where V : unmanaged, ILane<T, V>
    {
        Complex<T, V> mean = (cos * low).Plus(sin, high), turned = (cos * high).Plus(-sin, low);
        low = mean.MinusI(turned);
        high = mean.PlusI(turned);
    }

    /// <summary>
    /// An even length can be folded instead: the reordered samples, two by two, are n / 2 complex numbers. With their DFT Z and
    /// these factors, X[k] − i·X[n − k] = <see cref="Weigh"/>(Z[k], Z[n/2 − k]).
    /// </summary>
    public static (Complex Own, Complex Mirror) FoldedForward(int k, int n)
    {
        Complex half = FourierTables.Root(k, 4L * n) / 2, turn = Complex.ImaginaryOne * FourierTables.Root(k, n);
        return (half * (1 - turn), half * (1 + turn));
    }

    /// <summary>The factors that give Z back in the same way, with the inverse DFT's 2/n folded in.</summary>
    public static (Complex Own, Complex Mirror) FoldedInverse(int k, int n) =>
        (Complex.Conjugate(FoldedForward(k, n).Own) * 2 / n, FoldedForward(n / 2 - k, n).Mirror * 2 / n);

    /// <summary>a·own + b·conj(mirror).</summary>
    public static Complex<T, V> Weigh<T, V>(Complex<T, V> own, Complex<T, V> a, Complex<T, V> mirror, Complex<T, V> b)
        where T : unmanaged, IFloatingPointIeee754<T> where V : unmanaged, ILane<T, V> =>
        own.Times(a.Re, a.Im) + b.Times(mirror.Re, -mirror.Im);

    private static (double, double) Rotation(int k, int n, double scale) =>
        (scale * double.CosPi(k / (2.0 * n)), scale * double.SinPi(k / (2.0 * n)));
}
