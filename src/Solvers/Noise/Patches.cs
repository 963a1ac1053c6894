namespace GpuAdmm.Solvers;

/// <summary>Equal boxes spread evenly over a picture, and their places side by side in a mosaic.</summary>
internal sealed class Patches
{
    private const int SmallestArea = 1024, LargestArea = 4096;

    // The fractional parts of their multiples fill a line, or with the second a square, most evenly.
    private const double GoldenRatio = 1.618033988749895, PlasticRatio = 1.324717957244746;

    private readonly Block picture;
    private readonly Axis joined;

    /// <summary>About so many pixels. A picture that is little larger is its own one patch.</summary>
    public Patches(Shape shape, long pixels)
    {
        picture = Block.Of(shape);
        bool isWhole = 2 * shape.Pixels <= 3 * pixels;
        First = isWhole ? picture : Grow(Math.Clamp(pixels / 64, SmallestArea * (shape.Depth > 1 ? 2 : 1), LargestArea));
        Count = isWhole ? 1 : (int)Math.Max(pixels / First.Pixels, 1);
        // Joining them along their longest axis makes the fewest seams.
        joined = First.Longest;
        Mosaic = First.Along(joined, 0, Count * First.Extent(joined));
    }

    public int Count { get; }

    /// <summary>The first place in the mosaic.</summary>
    public Block First { get; }

    public Block Mosaic { get; }

    public Block InMosaic(int patch) => First.Along(joined, patch * First.Extent(joined), (patch + 1) * First.Extent(joined));

    /// <summary>
    /// Each lies at a fixed fraction of the picture, so a slight crop barely moves it. They follow a file's order.
    /// </summary>
    public Block InPicture(int patch)
    {
        ReadOnlySpan<double> steps = First.Depth < picture.Depth && First.Height < picture.Height && First.Width < picture.Width
            ? [1.0 / Count, 1 / PlasticRatio, 1 / (PlasticRatio * PlasticRatio)] : [1.0 / Count, GoldenRatio];
        var (box, next) = (First, 0);
        foreach (Axis axis in (ReadOnlySpan<Axis>)[Axis.Z, Axis.Y, Axis.X])
        {
            int slack = picture.Extent(axis) - First.Extent(axis);
            int start = slack > 0 ? (int)((patch + 0.5) * steps[next++] % 1 * (slack + 1)) : 0;
            box = box.Along(axis, start, start + First.Extent(axis));
        }
        return box;
    }

    // In powers of two, for which the transforms are fastest.
    private Block Grow(long area)
    {
        Block box = new(0, 0, 0, 1, 1, 1);
        for (int turn = 0; box.Pixels < Math.Min(area, picture.Pixels); turn++)
        {
            var axis = (Axis)(turn % 3);
            box = box.Along(axis, 0, Math.Min(2 * box.Extent(axis), picture.Extent(axis)));
        }
        return box;
    }
}
