namespace GpuAdmm.Solvers;

/// <summary>An image cut into blocks that do not overlap, numbered with x fastest.</summary>
/// <param name="Z">The cuts along z, rising from 0 to the extent.</param>
/// <param name="Y">The same along y.</param>
/// <param name="X">The same along x.</param>
internal sealed record Partition(int[] Z, int[] Y, int[] X)
{
    public int Count => checked((Z.Length - 1) * (Y.Length - 1) * (X.Length - 1));

    public Block this[int index]
    {
        get
        {
            var (rest, x) = Math.DivRem(index, X.Length - 1);
            var (z, y) = Math.DivRem(rest, Y.Length - 1);
            return new(Z[z], Y[y], X[x], Z[z + 1] - Z[z], Y[y + 1] - Y[y], X[x + 1] - X[x]);
        }
    }

    public static Partition Of(Func<Axis, int[]> cuts) => new(cuts(Axis.Z), cuts(Axis.Y), cuts(Axis.X));

    /// <summary>The numbers of the blocks that share pixels with a box.</summary>
    public IEnumerable<int> Touching(Block box) =>
        from z in Between(Z, box.Z, box.Depth)
        from y in Between(Y, box.Y, box.Height)
        from x in Between(X, box.X, box.Width)
        select (z * (Y.Length - 1) + y) * (X.Length - 1) + x;

    /// <summary>Whether the blocks fill an image, and none is larger than the window.</summary>
    public bool Tiles(Shape image, Block window) =>
        Spans(Z, image.Depth, window.Depth) && Spans(Y, image.Height, window.Height) && Spans(X, image.Width, window.Width);

    private static bool Spans(int[] cuts, int extent, int most) => cuts is [0, .., var last] && last == extent
        && cuts.Zip(cuts[1..]).All(piece => piece.Second > piece.First && piece.Second - piece.First <= most);

    private static IEnumerable<int> Between(int[] cuts, int start, int extent)
    {
        int first = PieceOf(cuts, start);
        return Enumerable.Range(first, PieceOf(cuts, start + extent - 1) - first + 1);
    }

    private static int PieceOf(int[] cuts, int position) =>
        Array.BinarySearch(cuts, position) is var found && found >= 0 ? found : ~found - 1;
}
