namespace GpuAdmm.Imaging;

/// <summary>How to write a file.</summary>
public sealed record WriteOptions
{
    /// <summary>The quality of a JPEG, from 1 to 100; 95 by default. Every other format is written without loss.</summary>
    public int JpegQuality
    {
        get;
        init
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(value, 1, nameof(JpegQuality));
            ArgumentOutOfRangeException.ThrowIfGreaterThan(value, 100, nameof(JpegQuality));
            field = value;
        }
    } = 95;

    /// <summary>
    /// If set, the path is a folder, which gets a file for each slice, with this extension. Slices that were read as a stack keep
    /// their names, and if this is empty, their extensions too.
    /// </summary>
    public string? SliceExtension { get; init; }

    /// <summary>The most threads that encode the file. The result does not depend on it.</summary>
    internal int Threads { get; init; } = 1;
}
