using System.Runtime.InteropServices;

namespace GpuAdmm.Kernels;

/// <summary>Zeroed, aligned native memory that is freed all at once.</summary>
internal sealed unsafe partial class NativeHeap : IDisposable
{
    private const int Page = 4096, HugePage = 2 << 20, AdviseHugePages = 14;

    // Vector loads reach a little past both ends of a field.
    private const int Margin = 256;

    private readonly List<nint> blocks = [];

    ~NativeHeap() => Free();

    /// <summary>The bytes that this thread has ever taken from any heap, as the runtime counts managed ones.</summary>
    [field: ThreadStatic]
    public static long BytesOfThread { get; private set; }

    public long Bytes { get; private set; }

    public TItem* Allocate<TItem>(long count) where TItem : unmanaged
    {
        long bytes = count * sizeof(TItem);
        long alignment = bytes >= HugePage / 2 && OperatingSystem.IsLinux() ? HugePage : bytes >= 4 * Page ? Page : 64;
        // Fields that start at the same place in a page would compete for the same cache sets.
        long skew = Margin + (alignment > 64 ? blocks.Count % 7 * 576 : 0);
        long size = alignment + skew + bytes + Margin;
        nint block = (nint)NativeMemory.AllocZeroed((nuint)size);
        blocks.Add(block);
        (Bytes, BytesOfThread) = (Bytes + bytes, BytesOfThread + bytes);
        long start = (block + alignment - 1) / alignment * alignment;
        if (alignment == HugePage)
        {
            // Only a hint: fewer page faults and TLB misses where the kernel takes it.
            _ = Advise((nint)start, (nuint)(skew + bytes), AdviseHugePages);
        }
        return (TItem*)(start + skew);
    }

    public TItem* Copy<TItem>(ReadOnlySpan<TItem> values) where TItem : unmanaged
    {
        TItem* copy = Allocate<TItem>(values.Length);
        values.CopyTo(new Span<TItem>(copy, values.Length));
        return copy;
    }

    public void Dispose()
    {
        Free();
        GC.SuppressFinalize(this);
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint start, nuint length, int advice);

    private void Free()
    {
        foreach (nint block in blocks)
        {
            NativeMemory.Free((void*)block);
        }
        blocks.Clear();
    }
}
