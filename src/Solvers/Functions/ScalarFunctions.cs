namespace GpuAdmm.Splitting;

/// <summary>½w(x − c)².</summary>
internal readonly struct Square<T>(Coefficient<T> weight, Coefficient<T> center) : IScalarProximal<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    public V Prox<V, S>(ref S site, int channel, V t, V step) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        V pull = step * weight.At<V, S>(ref site, channel);
        return V.MultiplyAdd(pull, center.At<V, S>(ref site, channel), t) / (V.One + pull);
    }

    [MethodImpl(AggressiveInlining)]
    public V Value<V, S>(ref S site, int channel, V x) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        V offset = x - center.At<V, S>(ref site, channel);
        return weight.At<V, S>(ref site, channel) * offset * offset / (V.One + V.One);
    }
}

/// <summary>w|x − c|. Its map moves t towards c by at most step·w.</summary>
internal readonly struct Absolute<T>(Coefficient<T> weight, Coefficient<T> center) : IScalarProximal<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    public V Prox<V, S>(ref S site, int channel, V t, V step) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        V reach = step * weight.At<V, S>(ref site, channel);
        return V.Max(t - reach, V.Min(t + reach, center.At<V, S>(ref site, channel)));
    }

    [MethodImpl(AggressiveInlining)]
    public V Value<V, S>(ref S site, int channel, V x) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
        weight.At<V, S>(ref site, channel) * V.Abs(x - center.At<V, S>(ref site, channel));
}

/// <summary>w·max(0, 1 − bx), with a label b = ±1.</summary>
internal readonly struct Hinge<T>(Coefficient<T> weight, Coefficient<T> label) : IScalarProximal<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    public V Prox<V, S>(ref S site, int channel, V t, V step) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        V b = label.At<V, S>(ref site, channel), margin = b * t;
        return b * V.Max(margin, V.Min(V.One, V.MultiplyAdd(step, weight.At<V, S>(ref site, channel), margin)));
    }

    [MethodImpl(AggressiveInlining)]
    public V Value<V, S>(ref S site, int channel, V x) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
        weight.At<V, S>(ref site, channel) * V.Max(V.Zero, V.One - label.At<V, S>(ref site, channel) * x);
}

/// <summary>w(x − f + f·log(f / x)) on x ≥ 0, with counts f ≥ 0.</summary>
internal readonly struct KullbackLeibler<T>(Coefficient<T> weight, Coefficient<T> counts) : IScalarProximal<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T near = T.CreateTruncating(Precision<T>.IsDouble ? 0.003 : 0.1);

    // The positive root of y² − ay − b = 0, in whichever form does not cancel.
    [MethodImpl(AggressiveInlining)]
    public V Prox<V, S>(ref S site, int channel, V t, V step) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        V two = V.One + V.One, pull = step * weight.At<V, S>(ref site, channel);
        V a = t - pull, twiceB = two * pull * counts.At<V, S>(ref site, channel);
        V root = V.Sqrt(V.MultiplyAdd(a, a, two * twiceB));
        return V.IfLess(a, V.Zero, twiceB / (root - a), (a + root) / two);
    }

    [MethodImpl(AggressiveInlining)]
    public V Value<V, S>(ref S site, int channel, V x) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        V w = weight.At<V, S>(ref site, channel), f = counts.At<V, S>(ref site, channel);
        site.Raise(V.IfLess(V.Zero, x, V.Zero, w * f - x));
        V t = (x - f) / f, series = V.Zero;
        for (int power = 7; power >= 2; power--)
        {
            series = V.Of(T.One / T.CreateTruncating(power)) - t * series;
        }
        // The three terms cancel where x is near f, and there f·(t − log(1 + t)) comes from its series.
        V plain = x - f + f * V.Log(V.IfLess(V.Zero, V.Min(f, x), f / x, V.One));
        return w * V.IfLess(V.Abs(x - f), V.Of(near) * f, (x - f) * t * series, plain);
    }
}

/// <summary>The indicator of lower ≤ x ≤ upper. Bounds may be infinite, or equal.</summary>
internal readonly struct Interval<T>(Coefficient<T> lower, Coefficient<T> upper) : IScalarProximal<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    public V Prox<V, S>(ref S site, int channel, V t, V step) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
        V.Max(lower.At<V, S>(ref site, channel), V.Min(upper.At<V, S>(ref site, channel), t));

    [MethodImpl(AggressiveInlining)]
    public V Value<V, S>(ref S site, int channel, V x) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        site.Raise(V.Abs(x - Prox(ref site, channel, x, V.One)));
        return V.Zero;
    }
}
