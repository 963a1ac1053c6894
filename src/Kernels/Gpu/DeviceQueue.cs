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
/// <param name="adapter">The device.</param>
/// <param name="pinsImages">Whether whole images pass through pinned memory, which pays only if there are many.</param>
/// <param name="lent">A caller's stream, or null for one of its own.</param>
internal sealed class DeviceQueue<T>(GpuAdapter adapter, bool pinsImages = false, AcceleratorStream? lent = null) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Fields start on a whole memory transaction.
    private const int Alignment = 256;

    // With a quarter more than was asked for, room for tables and scratch, so that they do not make the arena move.
    private const int Spare = 1 << 20;

    // Pinned memory for tables and sums, and the most that images may take.
    private const int LeastStaging = 1 << 20, MostStaging = 1 << 29;

    private readonly AcceleratorStream stream = lent ?? adapter.CreateStream();

    // Of bytes: ILGPU's OpenCL fill misplaces a view into a buffer of anything wider.
    private MemoryBuffer? buffer;
    private PinnedBlock? staging;
    private long used = Alignment, staged;
    private bool isDisposed;

    public GpuAdapter Adapter => adapter;

    public Traffic Traffic { get; private set; }

    private ArrayView<byte> Bytes => buffer!.AsRawArrayView();

    /// <summary>Makes room for this many more samples. Fields are offsets, so they survive the move.</summary>
    public void Reserve(long length)
    {
        ObjectDisposedException.ThrowIf(isDisposed, this);
        long needed = used + Size(length);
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

    /// <summary>As many of these samples as can be borrowed without running short of memory.</summary>
    public long Affordable(long length)
    {
        long room = (buffer?.Length ?? 0) - used;
        // To grow, the arena must be there twice for a moment.
        return Size(length) <= room ? length
            : Math.Min(length, Math.Max(room, (adapter.AvailableMemory - used) / 2) / Alignment * Alignment / Unsafe.SizeOf<T>());
    }

    /// <summary>Pinned memory for one transfer, left alone until that is done; or null if the transfer is too long.</summary>
    public unsafe T* Stage(long length)
    {
        ObjectDisposedException.ThrowIf(isDisposed, this);
        long size = Size(length);
        if (size > (pinsImages ? MostStaging : LeastStaging))
        {
            return null;
        }
        if (staged > 0 && staged + size > staging!.Size)
        {
            Wait();
        }
        if (staging is null || size > staging.Size)
        {
            Interlocked.Exchange(ref staging, null)?.Dispose();
            staging = new(adapter, size + LeastStaging);
        }
        staged += size;
        return (T*)(staging.Start + staged - size);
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

    /// <summary>Copies to the start of a field, after all earlier work. Staged samples need no wait.</summary>
    public void Upload(ReadOnlySpan<T> host, Field<T> field, bool waits) => Copy(host, field, up: true, waits);

    public void Download(Field<T> field, Span<T> host) => Copy(host, field, up: false, waits: true);

    /// <summary>Copies between a field and other memory of the same device.</summary>
    public void Copy(ArrayView<T> outside, Field<T> field, bool inward)
    {
        var (theirs, ours) = (outside.Cast<byte>(), View(field, outside.Length));
        try
        {
            (inward ? theirs : ours).CopyTo(stream, inward ? ours : theirs);
        }
        catch (AcceleratorException failure)
        {
            throw adapter.Failure(failure);
        }
    }

    /// <summary>Waits for all that has been queued.</summary>
    public void Wait()
    {
        try
        {
            adapter.Bind();
            stream.Synchronize();
        }
        catch (AcceleratorException failure)
        {
            throw adapter.Failure(failure);
        }
        (Traffic, staged) = (Traffic with { Waits = Traffic.Waits + 1 }, 0);
    }

    public void Launch<TRoutine>(int groups, TRoutine routine, long tileBytes = 0) where TRoutine : unmanaged, IRoutine<T>
    {
        Reserve(0);
        adapter.Launch(stream, groups, Bytes.Cast<T>(), routine);
        Traffic = Traffic with { Launches = Traffic.Launches + 1, TileBytes = Traffic.TileBytes + tileBytes };
    }

    public void Dispose()
    {
        if (!isDisposed)
        {
            adapter.Finish(stream);
            adapter.Release(stream == lent ? null : stream);
            adapter.Release(buffer);
            staging?.Dispose();
        }
        (buffer, staging, isDisposed) = (null, null, true);
    }

    private static long Size(long length) => (length * Unsafe.SizeOf<T>() + Alignment - 1) / Alignment * Alignment;

    private ArrayView<byte> View(Field<T> field, long length)
    {
        ObjectDisposedException.ThrowIf(isDisposed, this);
        adapter.Bind();
        return Bytes.SubView(field.Address, length * Unsafe.SizeOf<T>());
    }

    private unsafe void Copy(ReadOnlySpan<T> host, Field<T> field, bool up, bool waits)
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
                if (waits)
                {
                    Wait();
                }
            }
        }
        catch (AcceleratorException failure)
        {
            throw adapter.Failure(failure);
        }
        Traffic = up ? Traffic with { BytesUp = Traffic.BytesUp + view.Length }
            : Traffic with { BytesDown = Traffic.BytesDown + view.Length };
    }
}
