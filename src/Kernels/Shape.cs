using System.Globalization;

namespace GpuAdmm;

/// <summary>The extent of a signal, image or volume. Samples are row-major, with channels last.</summary>
public readonly record struct Shape
{
    /// <summary>A signal.</summary>
    public Shape(int length) : this(1, 1, 1, length) { }

    /// <summary>An image.</summary>
    public Shape(int height, int width) : this(2, 1, height, width) { }

    /// <summary>A volume.</summary>
    public Shape(int depth, int height, int width) : this(3, depth, height, width) { }

    private Shape(int rank, int depth, int height, int width)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(depth);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(height);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(width);
        (Rank, Depth, Height, Width) = (rank, depth, height, width);
        Channels = 1;
    }

    /// <summary>The number of axes, not counting channels: 1, 2 or 3.</summary>
    public int Rank { get; }

    /// <summary>The number of slices; 1 unless this is a volume.</summary>
    public int Depth { get; }

    /// <summary>The number of rows; 1 for a signal.</summary>
    public int Height { get; }

    /// <summary>The number of pixels in a row.</summary>
    public int Width { get; }

    /// <summary>The samples in each pixel, 1 by default: <c>new Shape(height, width) { Channels = 3 }</c>.</summary>
    public int Channels
    {
        get;
        init
        {
            ArgumentOutOfRangeException.ThrowIfNegativeOrZero(value, nameof(Channels));
            field = value;
            // The margin keeps the byte count of every working field inside a long.
            if ((double)Depth * Height * Width * value > 1L << 52)
            {
                throw new ArgumentException($"The shape {this} is too large: its size overflows.");
            }
        }
    }

    /// <summary>The number of pixels or voxels.</summary>
    public long Pixels => (long)Depth * Height * Width;

    /// <summary>The number of samples: pixels times channels.</summary>
    public long Length => Pixels * Channels;

    /// <summary>The extents, slowest first, and the channels if there are several.</summary>
    public override string ToString()
    {
        int[] extents = [Depth, Height, Width];
        string size = string.Join('x', extents[(3 - Rank)..]);
        return Channels > 1 ? string.Create(CultureInfo.InvariantCulture, $"{size} with {Channels} channels") : size;
    }
}
