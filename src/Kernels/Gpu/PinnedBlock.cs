using System.Runtime.InteropServices;
using ILGPU.Runtime;

namespace GpuAdmm.Kernels;

/// <summary>Host memory that a device can copy from and to while it computes. ILGPU can pin it only for CUDA.</summary>
internal sealed unsafe class PinnedBlock : IDisposable
{
    private const int Page = 4096;

    private readonly GpuAdapter adapter;
    private readonly AcceleratorObject? pin;

    public PinnedBlock(GpuAdapter adapter, long size)
    {
        (this.adapter, Size) = (adapter, (size + Page - 1) / Page * Page);
        Start = (byte*)NativeMemory.AlignedAlloc((nuint)Size, Page);
        pin = adapter.Pin((nint)Start, Size);
    }

    ~PinnedBlock() => Dispose();

    public byte* Start { get; }

    public long Size { get; }

    public void Dispose()
    {
        adapter.Release(pin);
        NativeMemory.AlignedFree(Start);
        GC.SuppressFinalize(this);
    }
}
