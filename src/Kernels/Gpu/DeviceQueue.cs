using System.Runtime.InteropServices;
using ILGPU;
using ILGPU.Runtime;

namespace GpuAdmm.Kernels;

/// <summary>What a back end has asked of its device so far. Tile bytes pass between global and shared memory.</summary>
internal readonly record struct Traffic(long Launches, long Waits, long BytesUp, long BytesDown, long TileBytes)
{
    public static Traffic operator -(Traffic a, Traffic b) => new(
        a.Launches - b.Launches, a.Waits - b.Waits, a.BytesUp - b.BytesUp, a.BytesDown - b.BytesDown, a.TileBytes - b.TileBytes);
}

/// <summary>One back end's stream and arena. All its work passes here, to be counted and to have its errors named.</summary>
internal sealed class DeviceQueue<T>(GpuAdapter adapter) : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    // Fields start on a whole memory transaction. A margin as wide at each end makes the site beyond a field safe to load.
    private const int Alignment = 256;

    // With a quarter more than was asked for, room for tables and scratch, so that they do not make the arena move.
    private const int Spare = 1 << 20;

    private readonly AcceleratorStream stream = adapter.CreateStream();

    // Of bytes: ILGPU's OpenCL fill misplaces a view into a buffer of anything wider.
    private MemoryBuffer? buffer;
    private long used = Alignment;

    public GpuAdapter Adapter => adapter;

    public Traffic Traffic { get; private set; }

    private ArrayView<byte> Bytes => buffer!.AsRawArrayView();

    /// <summary>Makes room for this many more samples. Fields are offsets, so they survive the move.</summary>
    public void Reserve(long length)
    {
        ObjectDisposedException.ThrowIf(stream.IsDisposed, this);
        long needed = used + Size(length) + Alignment;
        if (buffer is not null && needed <= buffer.Length)
        {
            return;
        }
        MemoryBuffer? spent = adapter.Allocate(needed, wanted: needed + needed / 4 + Spare);
        try
        {
            if (buffer is not null)
            {
                Bytes.SubView(0, used).CopyTo(stream, spent.AsRawArrayView().SubView(0, used));
                Wait();
            }
            (buffer, spent) = (spent, buffer);
        }
        catch (AcceleratorException failure)
        {
            throw adapter.Failure(failure);
        }
        finally
        {
            adapter.Release(spent);
        }
    }

    /// <summary>A field that holds anything.</summary>
    public Field<T> Allocate(long length)
    {
        var field = Borrow(length);
        used += Size(length);
        return field;
    }

    /// <summary>The same, but only until the next allocation, which takes its place.</summary>
    public Field<T> Borrow(long length)
    {
        Reserve(length);
        return new(used, length);
    }

    public void Clear(Field<T> field)
    {
        try
        {
            if (field.Length > 0)
            {
                View(field, field.Length).MemSetToZero(stream);
            }
        }
        catch (AcceleratorException failure)
        {
            throw adapter.Failure(failure);
        }
    }

    /// <summary>Copies between the host and the start of a field, after all earlier work, and waits.</summary>
    public unsafe void Copy(ReadOnlySpan<T> host, Field<T> field, bool up)
    {
        if (host.IsEmpty)
        {
            return;
        }
        var view = View(field, host.Length);
        try
        {
            fixed (T* pinned = &MemoryMarshal.GetReference(host))
            {
                if (up)
                {
                    view.CopyFromCPUUnsafeAsync(stream, ref *(byte*)pinned, view.Length);
                }
                else
                {
                    view.CopyToCPUUnsafeAsync(stream, ref *(byte*)pinned, view.Length);
                }
                Wait();
            }
        }
        catch (AcceleratorException failure)
        {
            throw adapter.Failure(failure);
        }
        Traffic = up ? Traffic with { BytesUp = Traffic.BytesUp + view.Length }
            : Traffic with { BytesDown = Traffic.BytesDown + view.Length };
    }

    public void Launch<TRoutine>(int groups, TRoutine routine, long tileBytes = 0) where TRoutine : unmanaged, IRoutine<T>
    {
        Reserve(0);
        adapter.Launch(stream, groups, Bytes.Cast<T>(), routine);
        Traffic = Traffic with { Launches = Traffic.Launches + 1, TileBytes = Traffic.TileBytes + tileBytes };
    }

    public void Dispose()
    {
        adapter.Release(stream);
        adapter.Release(buffer);
        buffer = null;
    }

    private static long Size(long length) => (length * Unsafe.SizeOf<T>() + Alignment - 1) / Alignment * Alignment;

    private ArrayView<byte> View(Field<T> field, long length)
    {
        ObjectDisposedException.ThrowIf(stream.IsDisposed, this);
        return Bytes.SubView(field.Address, length * Unsafe.SizeOf<T>());
    }

    private void Wait()
    {
        stream.Synchronize();
        Traffic = Traffic with { Waits = Traffic.Waits + 1 };
    }
}
