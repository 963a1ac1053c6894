namespace GpuAdmm.Solvers;

/// <summary>
/// An image and a vector field on the host, laid out as in <see cref="DenoiseState{T}"/>, for any box up to a given size. The
/// memory is native, so it is free again the moment that a sweep ends.
/// </summary>
internal sealed unsafe class BlockBuffers<T> : IDisposable where T : unmanaged
{
    private readonly NativeHeap heap = new();
    private readonly Shape whole;
    private readonly T* image, dual;

    public BlockBuffers(Shape whole, Block largest)
    {
        this.whole = whole;
        image = heap.Allocate<T>(Length(largest));
        dual = heap.Allocate<T>((long)whole.Rank * Length(largest));
    }

    public static long Bytes(Shape box) => (1 + box.Rank) * box.Length * sizeof(T);

    public Span<T> Image(Block box) => new(image, Length(box));

    public Span<T> Dual(Block box) => new(dual, whole.Rank * Length(box));

    public Span<T> Dual(Block box, Axis axis) => Dual(box).Slice(Axes.Component(whole, axis) * Length(box), Length(box));

    public void Dispose() => heap.Dispose();

    private int Length(Block box) => checked((int)(box.Pixels * whole.Channels));
}
