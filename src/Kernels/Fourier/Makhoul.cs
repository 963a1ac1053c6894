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

    private static (double, double) Rotation(int k, int n, double scale) =>
        (scale * double.CosPi(k / (2.0 * n)), scale * double.SinPi(k / (2.0 * n)));
}
