using System.Buffers;
using SixLabors.ImageSharp.Memory;

namespace GpuAdmm.Imaging;

/// <summary>
/// Gives one of ImageSharp's decoders an empty raster as its picture. What else it asks for goes back to the system when it is
/// done, whereas ImageSharp's usual pool would hold it throughout the solve.
/// </summary>
internal sealed class RasterAllocator<TPixel>(Raster raster) : MemoryAllocator
{
    // Above the size from which the C library always maps and unmaps blocks of their own.
    private const int BlockBytes = 64 << 20;

    private static readonly MemoryAllocator Unpooled = Create(new() { MaximumPoolSizeMegabytes = 0 });

    /// <summary>Whether the raster is still to be given out. One span cannot cover more than 2 GB.</summary>
    public bool OffersRaster { get; private set; } = raster.Info.Bytes <= int.MaxValue;

    public override IMemoryOwner<T> Allocate<T>(int length, AllocationOptions options = AllocationOptions.None)
    {
        if (!OffersRaster || typeof(T) != typeof(TPixel) || length != raster.Info.Height * raster.Info.Width)
        {
            return Unpooled.Allocate<T>(length, options);
        }
        OffersRaster = false;
        return new RasterMemory<T>(raster, 0, raster.Info.Height);
    }

    protected override int GetBufferCapacityInBytes() => BlockBytes;
}
