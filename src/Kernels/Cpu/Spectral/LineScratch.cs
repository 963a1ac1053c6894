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
