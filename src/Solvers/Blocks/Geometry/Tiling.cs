namespace GpuAdmm.Solvers;

/// <summary>How a job is cut up, in every sweep.</summary>
/// <param name="Window">The extents of the box that the first sweep solves around each block. No block is larger.</param>
/// <param name="First">The blocks that the first sweep keeps.</param>
/// <param name="Later">The partitions that later sweeps take in turn. No pixel lies on a seam in all of them.</param>
internal sealed record Tiling(Block Window, Partition First, Partition[] Later)
{
    // Leaves room for four sets of seams, three pixels apart.
    private const int LeastWindow = 12;

    public Partition this[int sweep] => sweep == 0 ? First : Later[(sweep - 1) % Later.Length];

    /// <summary>Cuts an image into as few blocks as will do; null if even the smallest window does not fit.</summary>
    /// <param name="image">The whole image.</param>
    /// <param name="reach">For each axis, the distance in pixels over which a false border is felt.</param>
    /// <param name="leastBlocks">How many blocks there are to be, if the image is large enough.</param>
    /// <param name="fits">Whether a window can be solved in the memory at hand.</param>
    public static Tiling? Plan(Shape image, Func<Axis, double> reach, int leastBlocks, Func<Block, bool> fits)
    {
        Block whole = Block.Of(image);
        Ruler[] rulers = [.. Axes.All.ToArray().Select(axis => new Ruler(whole.Extent(axis), reach(axis)))];
        Block Window() => new(0, 0, 0, rulers[2].Window, rulers[1].Window, rulers[0].Window);
        while (!fits(Window()) || (long)rulers[0].Pieces * rulers[1].Pieces * rulers[2].Pieces < leastBlocks)
        {
            // Cut where the overlap costs least. Ties go to the slowest axis, whose rows stay whole in the files.
            var divisible = Enumerable.Reverse(rulers).Where(ruler => ruler.Window > LeastWindow);
            if (divisible.MaxBy(ruler => ruler.Window / ruler.Reach) is { } next)
            {
                next.Shrink();
            }
            else if (fits(Window()))
            {
                break;
            }
            else
            {
                return null;
            }
        }
        // The seams of d partitions along d axes all meet in points, so it takes one more to free every pixel.
        int turns = rulers.Count(ruler => ruler.Pieces > 1) + 1;
        return new(Window(), Partition.Of(axis => rulers[(int)axis].FirstCuts()),
            [.. Enumerable.Range(0, turns).Select(turn => Partition.Of(axis => rulers[(int)axis].LaterCuts(turn, turns)))]);
    }

    /// <summary>The smallest window that <see cref="Plan"/> tries.</summary>
    public static Block SmallestWindow(Shape image) =>
        Block.Of(image).Intersect(new(0, 0, 0, LeastWindow, LeastWindow, LeastWindow));

    /// <summary>The window centred on a block, moved inwards at the borders so that one plan serves every block.</summary>
    public Block WindowAround(Block block, Shape image)
    {
        foreach (Axis axis in Axes.All)
        {
            int extent = Window.Extent(axis);
            int start =
                Math.Clamp(block.Start(axis) - (extent - block.Extent(axis)) / 2, 0, Block.Of(image).Extent(axis) - extent);
            block = block.Along(axis, start, start + extent);
        }
        return block;
    }

    /// <summary>The cuts along one axis.</summary>
    private sealed class Ruler(int extent, double reach)
    {
        public double Reach { get; } = Math.Max(reach, 4);

        public int Pieces { get; private set; } = 1;

        public int Window { get => field > 0 ? field : extent; private set; }

        /// <summary>Adds pieces until the window is smaller. Its length has small prime factors, for the transforms.</summary>
        public void Shrink()
        {
            for (int before = Window; Window >= before;)
            {
                Pieces += 1 + Pieces / 64;
                // Past a sixth of the piece, another sweep is a better use of the time than a wider overlap.
                double overlap = Math.Clamp(extent / (6.0 * Pieces), 1, Reach);
                long needed = (long)Math.Ceiling((extent + 2 * overlap * (Pieces - 1)) / Pieces);
                Window = FourierTables.SmoothLength(Math.Max(needed, LeastWindow));
            }
        }

        /// <summary>Evenly spread windows, cut in the middle of what each shares with the next.</summary>
        public int[] FirstCuts() =>
        [
            0,
            .. Enumerable.Range(1, Pieces - 1).Select(i => (int)(((2L * i - 1) * (extent - Window) / (Pieces - 1) + Window) / 2)),
            extent,
        ];

        /// <summary>
        /// Cuts one window apart. The first turn's lie far from the first sweep's, and no piece is one pixel thin.
        /// </summary>
        public int[] LaterCuts(int turn, int turns)
        {
            List<int> cuts = [0];
            int offset = (int)((Window / 2 + (long)Window * turn / turns) % Window);
            for (long cut = offset < 2 ? offset + Window - 1 : offset; Pieces > 1 && cut < extent; cut += Window)
            {
                cuts.Add((int)Math.Min(cut, extent - 2));
            }
            return [.. cuts, extent];
        }
    }
}
