namespace GpuAdmm.Solvers;

/// <summary>At most a given number of equal boxes that do not overlap, spread evenly over an image.</summary>
internal readonly struct Crops
{
    private const double GoldenRatio = 1.618033988749895;

    private readonly Shape shape;
    private readonly int across, down, cells;

    public Crops(Shape shape, int depth, int height, int width, int most)
    {
        (this.shape, Depth, Height, Width) = (shape, depth, height, width);
        (across, down) = (shape.Width / width, shape.Height / height);
        cells = across * down * (shape.Depth / depth);
        Count = Math.Clamp(most, 1, cells);
    }

    public int Count { get; }
    public int Depth { get; }
    public int Height { get; }
    public int Width { get; }

    /// <summary>The first sample of a crop. Each is drawn from its own run of cells, out of step with any pattern.</summary>
    public int Start(int crop)
    {
        long first = (long)crop * cells / Count, end = (crop + 1L) * cells / Count;
        int cell = (int)(first + (long)((crop + 1) * GoldenRatio % 1 * (end - first)));
        int x = cell % across * Width, y = cell / across % down * Height, z = cell / across / down * Depth;
        return ((z * shape.Height + y) * shape.Width + x) * shape.Channels;
    }

    /// <summary>The distance from a crop's first sample to that of one of its rows, counted through its slices.</summary>
    public int RowOffset(int row) => (row / Height * shape.Height + row % Height) * shape.Width * shape.Channels;
}
