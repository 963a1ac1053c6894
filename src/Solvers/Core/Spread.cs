namespace GpuAdmm.Solvers;

/// <summary>The samples' differences from a value: their sum, which shows a NaN, and their sizes' sum and peak.</summary>
internal readonly struct Spread<T>(Field<T> plane, T origin) : IKernel<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int Total = 0, TotalSize = 1;

    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site)
    {
        V difference = site.Load(plane) - V.Of(origin);
        site.Add(Total, difference);
        site.Add(TotalSize, V.Abs(difference));
        site.Raise(V.Abs(difference));
    }
}
