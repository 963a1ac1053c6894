namespace GpuAdmm.Kernels;

/// <summary>Each worker's buffer of lines, and room for a lane's worth of rows on their way in or out.</summary>
internal readonly unsafe struct LineScratch<T, V>(int points, int pitch, int workers, NativeHeap heap)
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
{
    // The rows, and a gap of two more buffers of lines, lie between one worker's lines and the next's. Hardware prefetchers
    // run far past a strided pass, and would otherwise drag a neighbour's buffer from core to core.
    private readonly long each = 6L * points + pitch;
    private readonly V* memory = heap.Allocate<V>((6L * points + pitch) * workers - 4L * points);

    [MethodImpl(AggressiveInlining)]
    public Complex<T, V>* Line(int worker) => (Complex<T, V>*)(memory + each * worker);

    [MethodImpl(AggressiveInlining)]
    public T* Rows(int worker) => (T*)(Line(worker) + points);

    public void ClearRowsFrom(int worker, int first)
    {
        for (long row = first; row < V.Count; row++)
        {
            new Span<T>(Rows(worker) + row * pitch, pitch).Clear();
        }
    }
}

/// <summary>Writes one channel of a source to rows that are longer than the grid's by <paramref name="padding"/>.</summary>
internal readonly struct Produce<T, TSource>(TSource source, int channel, Field<T> rows, int padding) : IKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TSource : unmanaged, ISource<T>
{
    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site) =>
        site.Store(rows, 0, source.Value<V, S>(ref site, site.Channels > 1 ? channel : 0), site.Line * padding);
}

/// <summary>Hands such rows to one channel of a sink.</summary>
internal readonly struct Consume<T, TSink>(TSink sink, int channel, Field<T> rows, int padding) : IKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TSink : unmanaged, ISink<T>
{
    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site) => sink.Accept(ref site, channel, site.Load(rows, 0, site.Line * padding));
}
