namespace GpuAdmm;

/// <summary>Receives a result a block at a time.</summary>
/// <typeparam name="T">The precision: float or double.</typeparam>
public interface IBlockTarget<T>
{
    /// <summary>Takes a block. Blocks are whole rows, and come in the image's own order, so a stream can append them.</summary>
    /// <param name="block">The part that the samples belong to.</param>
    /// <param name="samples">The block's samples, row-major, with channels last.</param>
    void Write(Block block, ReadOnlySpan<T> samples);
}
