namespace GpuAdmm.Kernels;

/// <summary>
/// The natural logarithm to a few units in the last place. PTX has only a rough one for floats, and none for doubles.
/// With x = 2ᵉ·m and m within a factor √2 of 1, log x = e·log 2 + 2·atanh((m − 1) / (m + 1)).
/// </summary>
internal static class Logarithm
{
    public static Scalar<float> Of(Scalar<float> x)
    {
        int boost = x.Value < 1e-30f ? 30 : 0;
        int bits = BitConverter.SingleToInt32Bits(x.Value * (1 << boost));
        int e = (bits - 0x3f3504f3) >> 23;   // The bits of √½.
        float m = BitConverter.Int32BitsToSingle(bits - (e << 23));
        return new(Finish(x.Value, m, (e - boost) * 0.69314718f, terms: 5, float.PositiveInfinity, float.NaN));
    }

    public static Scalar<double> Of(Scalar<double> x)
    {
        int boost = x.Value < 1e-300 ? 60 : 0;
        long bits = BitConverter.DoubleToInt64Bits(x.Value * (1L << boost));
        long e = (bits - 0x3fe6a09e667f3bcd) >> 52;
        double m = BitConverter.Int64BitsToDouble(bits - (e << 52));
        return new(Finish(x.Value, m, (e - boost) * 0.69314718055994531, terms: 11, double.PositiveInfinity, double.NaN));
    }

    private static T Finish<T>(T x, T m, T whole, int terms, T infinity, T undefined) where T : IFloatingPointIeee754<T>
    {
        T s = (m - T.One) / (m + T.One), series = T.Zero;
        for (int odd = 2 * terms - 1; odd > 0; odd -= 2)
        {
            series = series * (s * s) + T.One / T.CreateTruncating(odd);
        }
        T positive = x < infinity ? whole + (s + s) * series : x;
        return x > T.Zero ? positive : x == T.Zero ? -infinity : undefined;
    }
}
