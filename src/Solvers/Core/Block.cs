namespace GpuAdmm;

/// <summary>A box within an image or a volume. An axis that the image lacks starts at 0 and has the extent 1.</summary>
/// <param name="Z">The first slice.</param>
/// <param name="Y">The first row.</param>
/// <param name="X">The first column.</param>
/// <param name="Depth">The number of slices.</param>
/// <param name="Height">The number of rows.</param>
/// <param name="Width">The number of columns.</param>
public readonly record struct Block(int Z, int Y, int X, int Depth, int Height, int Width)
{
    /// <summary>The number of pixels or voxels.</summary>
    public long Pixels => (long)Depth * Height * Width;

    /// <summary>The axis of the greatest extent, and of several the fastest.</summary>
    internal Axis Longest => Width >= Math.Max(Height, Depth) ? Axis.X : Height >= Depth ? Axis.Y : Axis.Z;

    internal static Block Of(Shape shape) => new(0, 0, 0, shape.Depth, shape.Height, shape.Width);

    internal int Start(Axis axis) => axis == Axis.X ? X : axis == Axis.Y ? Y : Z;

    internal int Extent(Axis axis) => axis == Axis.X ? Width : axis == Axis.Y ? Height : Depth;

    /// <summary>The distance between neighbours along an axis, in pixels of a dense copy.</summary>
    internal int Stride(Axis axis) => axis == Axis.X ? 1 : axis == Axis.Y ? Width : Width * Height;

    internal int End(Axis axis) => Start(axis) + Extent(axis);

    /// <summary>The same box, but from start to just before end along one axis.</summary>
    internal Block Along(Axis axis, int start, int end) =>
        axis == Axis.X ? this with { X = start, Width = end - start }
        : axis == Axis.Y ? this with { Y = start, Height = end - start }
        : this with { Z = start, Depth = end - start };

    internal Block Intersect(Block other)
    {
        Block common = this;
        foreach (Axis axis in Axes.All)
        {
            int start = Math.Max(Start(axis), other.Start(axis));
            common = common.Along(axis, start, Math.Max(start, Math.Min(End(axis), other.End(axis))));
        }
        return common;
    }

    /// <summary>Cuts the box into parts of at most another's extents, in the order of its samples.</summary>
    internal IEnumerable<Block> Cut(Block size)
    {
        for (long z = Z; z < End(Axis.Z); z += size.Depth)
        {
            for (long y = Y; y < End(Axis.Y); y += size.Height)
            {
                for (long x = X; x < End(Axis.X); x += size.Width)
                {
                    yield return Intersect(size with { Z = (int)z, Y = (int)y, X = (int)x });
                }
            }
        }
    }

    /// <summary>Where a pixel, given in the image's coordinates, lies in a dense copy of this box.</summary>
    internal int IndexOf(int z, int y, int x) => ((z - Z) * Height + y - Y) * Width + x - X;

    /// <summary>The shape of this part of an image.</summary>
    internal Shape Within(Shape image) =>
        (image.Rank == 3 ? new Shape(Depth, Height, Width) : image.Rank == 2 ? new Shape(Height, Width) : new Shape(Width))
            with
        { Channels = image.Channels };

    /// <summary>Copies this box from a dense copy of one box around it to a dense copy of another.</summary>
    [MethodImpl(AggressiveOptimization)]
    internal void Copy<T>(ReadOnlySpan<T> source, Block from, Span<T> target, Block to, int channels = 1)
    {
        for (int z = Z; z < Z + Depth; z++)
        {
            for (int y = Y; y < Y + Height; y++)
            {
                source.Slice(from.IndexOf(z, y, X) * channels, Width * channels)
                    .CopyTo(target[(to.IndexOf(z, y, X) * channels)..]);
            }
        }
    }
}
