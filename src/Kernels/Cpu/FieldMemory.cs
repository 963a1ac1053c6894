using System.Buffers;

namespace GpuAdmm.Kernels;

/// <summary>A CPU back end's field, for work that is not a kernel. It is valid as long as the back end.</summary>
internal sealed unsafe class FieldMemory<T>(Field<T> field) : MemoryManager<T> where T : unmanaged
{
    public override Span<T> GetSpan() => CpuBackend.Samples(field);

    public override MemoryHandle Pin(int elementIndex = 0) => new((T*)field.Address + elementIndex);

    public override void Unpin() { }

    protected override void Dispose(bool disposing) { }
}
