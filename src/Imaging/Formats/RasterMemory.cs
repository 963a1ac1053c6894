using System.Buffers;
using System.Runtime.InteropServices;

namespace GpuAdmm.Imaging;

/// <summary>Rows of a raster as memory of another type, so that a codec works on them without a copy.</summary>
internal sealed class RasterMemory<T>(Raster raster, int top, int height) : MemoryManager<T> where T : struct
{
    private readonly long offset = (long)top * raster.Info.RowBytes;
    private readonly int length = checked(height * raster.Info.RowBytes);

    public override Span<T> GetSpan() => MemoryMarshal.Cast<byte, T>(raster.Bytes(offset, length));

    public override unsafe MemoryHandle Pin(int elementIndex = 0)
    {
        GCHandle handle = raster.Pin();
        fixed (byte* first = MemoryMarshal.AsBytes(GetSpan()[elementIndex..]))
        {
            return new(first, handle);
        }
    }

    // The handle frees its own pin, and the raster owns the memory.
    public override void Unpin() { }

    protected override void Dispose(bool disposing) { }
}
