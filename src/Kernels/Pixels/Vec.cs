namespace GpuAdmm.Kernels;

/// <summary>One channel of a vector field at one site. Without depth nothing reads Z, so the compiler drops its work.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly struct Vec<T, V>(V x, V y, V z)
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ILane<T, V>
{
    public readonly V X = x, Y = y, Z = z;

    [MethodImpl(AggressiveInlining)]
    public static Vec<T, V> operator +(in Vec<T, V> a, in Vec<T, V> b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    [MethodImpl(AggressiveInlining)]
    public static Vec<T, V> operator -(in Vec<T, V> a, in Vec<T, V> b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    [MethodImpl(AggressiveInlining)]
    public static Vec<T, V> operator *(V k, in Vec<T, V> a) => new(k * a.X, k * a.Y, k * a.Z);

    [MethodImpl(AggressiveInlining)]
    public static Vec<T, V> Load<S>(ref S site, Field<T> field, int channel) where S : struct, ISite<T, V> => new(
        site.Load(field, channel),
        site.Load(field, site.Channels + channel),
        site.HasDepth ? site.Load(field, 2 * site.Channels + channel) : V.Zero);

    [MethodImpl(AggressiveInlining)]
    public static Vec<T, V> Of<S, TFlux>(ref S site, TFlux flux, int channel)
        where S : struct, ISite<T, V> where TFlux : struct, IFlux<T> => new(
        flux.At<V, S>(ref site, channel, 0),
        flux.At<V, S>(ref site, site.Channels + channel, 0),
        site.HasDepth ? flux.At<V, S>(ref site, 2 * site.Channels + channel, 0) : V.Zero);

    [MethodImpl(AggressiveInlining)]
    public void Store<S>(ref S site, Field<T> field, int channel) where S : struct, ISite<T, V>
    {
        site.Store(field, channel, X);
        site.Store(field, site.Channels + channel, Y);
        if (site.HasDepth)
        {
            site.Store(field, 2 * site.Channels + channel, Z);
        }
    }

    /// <summary>this + k·b.</summary>
    [MethodImpl(AggressiveInlining)]
    public Vec<T, V> Plus(V k, in Vec<T, V> b) =>
        new(V.MultiplyAdd(k, b.X, X), V.MultiplyAdd(k, b.Y, Y), V.MultiplyAdd(k, b.Z, Z));

    /// <summary>sum + ⟨this, b⟩.</summary>
    [MethodImpl(AggressiveInlining)]
    public V AddDot(in Vec<T, V> b, V sum, bool hasDepth)
    {
        sum = V.MultiplyAdd(X, b.X, V.MultiplyAdd(Y, b.Y, sum));
        return hasDepth ? V.MultiplyAdd(Z, b.Z, sum) : sum;
    }
}
