namespace GpuAdmm.Kernels;

/// <summary>Where a butterfly's points come from and go to. A back end's schedule puts its indexing and twiddles here.</summary>
internal interface IPort<T, V> where T : unmanaged, IFloatingPointIeee754<T> where V : unmanaged, ILane<T, V>
{
    Complex<T, V> Load(int point);

    void Store(int point, in Complex<T, V> value);

    /// <summary>cos(2πk / radix).</summary>
    V Cos(int k);

    /// <summary>sin(2πk / radix).</summary>
    V Sin(int k);
}

/// <summary>A forward DFT of a few points. Each loads all its points before it stores any, so it can work in place.</summary>
internal interface IRadix<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    static abstract int Size { get; }

    static abstract void Apply<V, TPort>(ref TPort port) where V : unmanaged, ILane<T, V> where TPort : struct, IPort<T, V>;
}

internal readonly struct Radix2<T> : IRadix<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public static int Size => 2;

    [MethodImpl(AggressiveInlining)]
    static void IRadix<T>.Apply<V, TPort>(ref TPort port)
    {
        Complex<T, V> a = port.Load(0), b = port.Load(1);
        port.Store(0, a + b);
        port.Store(1, a - b);
    }
}

internal readonly struct Radix3<T> : IRadix<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public static int Size => 3;

    [MethodImpl(AggressiveInlining)]
    static void IRadix<T>.Apply<V, TPort>(ref TPort port)
    {
        Complex<T, V> a = port.Load(0), b = port.Load(1), c = port.Load(2), sum = b + c;
        Complex<T, V> even = a.Plus(port.Cos(1), sum), odd = port.Sin(1) * (b - c);
        port.Store(0, a + sum);
        port.Store(1, even.MinusI(odd));
        port.Store(2, even.PlusI(odd));
    }
}

internal readonly struct Radix4<T> : IRadix<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public static int Size => 4;

    [MethodImpl(AggressiveInlining)]
    static void IRadix<T>.Apply<V, TPort>(ref TPort port)
    {
        Complex<T, V> a = port.Load(0), b = port.Load(1), c = port.Load(2), d = port.Load(3);
        Finish(ref port, 0, 1, a + c, a - c, b + d, b - d);
    }

    /// <summary>The four-point DFT of a, b, c, d from a ± c and b ± d, stored at first, first + step, …</summary>
    [MethodImpl(AggressiveInlining)]
    public static void Finish<V, TPort>(ref TPort port, int first, int step,
        in Complex<T, V> aPlusC, in Complex<T, V> aMinusC, in Complex<T, V> bPlusD, in Complex<T, V> bMinusD)
        where V : unmanaged, ILane<T, V> where TPort : struct, IPort<T, V>
    {
        port.Store(first, aPlusC + bPlusD);
        port.Store(first + step, aMinusC.MinusI(bMinusD));
        port.Store(first + 2 * step, aPlusC - bPlusD);
        port.Store(first + 3 * step, aMinusC.PlusI(bMinusD));
    }
}

internal readonly struct Radix5<T> : IRadix<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public static int Size => 5;

    [MethodImpl(AggressiveInlining)]
    static void IRadix<T>.Apply<V, TPort>(ref TPort port)
    {
        Complex<T, V> x0 = port.Load(0), x1 = port.Load(1), x2 = port.Load(2), x3 = port.Load(3), x4 = port.Load(4);
        Complex<T, V> sum1 = x1 + x4, sum2 = x2 + x3, gap1 = x1 - x4, gap2 = x2 - x3;
        V cos1 = port.Cos(1), cos2 = port.Cos(2), sin1 = port.Sin(1), sin2 = port.Sin(2);
        Complex<T, V> even1 = x0.Plus(cos1, sum1).Plus(cos2, sum2), odd1 = (sin1 * gap1).Plus(sin2, gap2);
        Complex<T, V> even2 = x0.Plus(cos2, sum1).Plus(cos1, sum2), odd2 = (sin2 * gap1).Plus(-sin1, gap2);
        port.Store(0, x0 + sum1 + sum2);
        port.Store(1, even1.MinusI(odd1));
        port.Store(2, even2.MinusI(odd2));
        port.Store(3, even2.PlusI(odd2));
        port.Store(4, even1.PlusI(odd1));
    }
}

internal readonly struct Radix8<T> : IRadix<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public static int Size => 8;

    // The even outputs are the four-point DFT of x[j] + x[j + 4], the odd ones that of (x[j] − x[j + 4])·exp(−πij/4).
    [MethodImpl(AggressiveInlining)]
    static void IRadix<T>.Apply<V, TPort>(ref TPort port)
    {
        Complex<T, V> x0 = port.Load(0), x4 = port.Load(4), s0 = x0 + x4, d0 = x0 - x4;
        Complex<T, V> x2 = port.Load(2), x6 = port.Load(6), s2 = x2 + x6, d2 = x2 - x6;
        Complex<T, V> x1 = port.Load(1), x5 = port.Load(5), s1 = x1 + x5, d1 = x1 - x5;
        Complex<T, V> x3 = port.Load(3), x7 = port.Load(7), s3 = x3 + x7, d3 = x3 - x7;
        Radix4<T>.Finish(ref port, 0, 2, s0 + s2, s0 - s2, s1 + s3, s1 - s3);
        Complex<T, V> sum = port.Cos(1) * (d1 + d3), gap = port.Cos(1) * (d1 - d3);
        Radix4<T>.Finish(ref port, 1, 2, d0.MinusI(d2), d0.PlusI(d2), gap.MinusI(sum), sum.MinusI(gap));
    }
}
