namespace GpuAdmm.Kernels;

/// <summary>A stored image, to read or to overwrite.</summary>
internal readonly struct Stored<T>(Field<T> image) : ISource<T>, ISink<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    V ISource<T>.Value<V, S>(ref S site, int channel) => site.Load(image, channel);

    [MethodImpl(AggressiveInlining)]
    void ISink<T>.Accept<V, S>(ref S site, int channel, V value) => site.Store(image, channel, value);
}

/// <summary>image += value.</summary>
internal readonly struct AddTo<T>(Field<T> image) : ISink<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    void ISink<T>.Accept<V, S>(ref S site, int channel, V value) => site.Store(image, channel, site.Load(image, channel) + value);
}

/// <summary>target = scale·source + shift, in every channel. The two may be one field.</summary>
internal readonly struct Affine<T>(Field<T> source, Field<T> target, T scale, T shift) : IKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site)
    {
        for (int c = 0; c < site.Channels; c++)
        {
            site.Store(target, c, V.MultiplyAdd(V.Of(scale), site.Load(source, c), V.Of(shift)));
        }
    }
}
