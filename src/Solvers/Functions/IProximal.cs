namespace GpuAdmm.Splitting;

/// <summary>A convex function that is a sum over sites, written once for every lane. A site's channels form one group.</summary>
internal interface IProximal<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Hands y = argmin g(y) + ‖y − t‖² / (2·step) to the sink, channel by channel.</summary>
    void Prox<V, S, TSource, TSink>(ref S site, in TSource t, in TSink y, V step)
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
        where TSource : struct, ISource<T> where TSink : struct, ISink<T>;

    /// <summary>The site's share of g(x). Outside the function's domain it raises the site's peak above 0.</summary>
    V Value<V, S>(ref S site, Field<T> x) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>;
}

/// <summary>A convex function of one sample, with the same rules.</summary>
internal interface IScalarProximal<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    V Prox<V, S>(ref S site, int channel, V t, V step) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>;

    V Value<V, S>(ref S site, int channel, V x) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>;
}

/// <summary>The sum of a scalar function over every sample.</summary>
internal readonly struct Separable<T, TScalar>(TScalar scalar) : IProximal<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TScalar : unmanaged, IScalarProximal<T>
{
    [MethodImpl(AggressiveInlining)]
    void IProximal<T>.Prox<V, S, TSource, TSink>(ref S site, in TSource t, in TSink y, V step)
    {
        for (int c = 0; c < site.Channels; c++)
        {
            y.Accept(ref site, c, scalar.Prox(ref site, c, t.Value<V, S>(ref site, c), step));
        }
    }

    [MethodImpl(AggressiveInlining)]
    V IProximal<T>.Value<V, S>(ref S site, Field<T> x)
    {
        V sum = V.Zero;
        for (int c = 0; c < site.Channels; c++)
        {
            sum += scalar.Value(ref site, c, site.Load(x, c));
        }
        return sum;
    }
}

/// <summary>A function's parameter: one number for all samples, or a field. One kernel serves both. The default is 0.</summary>
internal readonly struct Coefficient<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public readonly Field<T> Values;
    public readonly T Constant;

    public Coefficient(double constant) => Constant = T.CreateTruncating(constant);

    public Coefficient(Field<T> values) => Values = values;

    public bool IsConstant => Values.Length == 0;

    public static implicit operator Coefficient<T>(double constant) => new(constant);

    public static implicit operator Coefficient<T>(Field<T> values) => new(values);

    [MethodImpl(AggressiveInlining)]
    public V At<V, S>(ref S site, int channel) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
        Values.Length == 0 ? V.Of(Constant) : site.Load(Values, channel);
}
