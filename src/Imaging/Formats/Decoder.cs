namespace GpuAdmm.Imaging;

/// <summary>A file whose header has been parsed. Nothing of the size it claims is allocated until <see cref="Read"/>.</summary>
internal abstract class Decoder
{
    public abstract RasterInfo Info { get; }

    /// <summary>The memory that <see cref="Read"/> needs besides the raster, where that is considerable.</summary>
    public virtual long WorkingBytes => 0;

    /// <summary>For a block decoder that is slow out of order: blocks that cover the file, in the order that suits it.</summary>
    public virtual IEnumerable<(int Frame, Block Box)>? Pieces => null;

    /// <summary>Checks that the file is long enough for its claim, once that is known to be within the limits.</summary>
    public abstract void CheckLength();

    public abstract void Read(Raster raster, CancellationToken cancellationToken);
}

/// <summary>A decoder that can read a block without the rest.</summary>
internal interface IBlockDecoder
{
    void Read(int frame, Block block, Span<byte> stored);
}
