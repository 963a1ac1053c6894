namespace GpuAdmm;

/// <summary>An image that can be read a block at a time.</summary>
/// <typeparam name="T">The precision: float or double.</typeparam>
public interface IBlockSource<T>
{
    /// <summary>The extent of the whole image.</summary>
    Shape Shape { get; }

    /// <summary>Text that changes whenever the samples do, such as a hash. A work folder serves only one identity.</summary>
    string Identity { get; }

    /// <summary>Reads a block. Calls may come from any thread, but never two at once.</summary>
    /// <param name="block">The part to read.</param>
    /// <param name="samples">Receives exactly the block's samples, row-major, with channels last.</param>
    void Read(Block block, Span<T> samples);
}
