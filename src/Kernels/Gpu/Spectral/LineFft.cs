namespace GpuAdmm.Kernels;

/// <summary>
/// The FFT of all lines along one axis, between any two ends. Lines that fit in shared memory take one launch. Longer ones go to
/// a scratch field, take two or three passes there, and come back.
/// </summary>
internal sealed class LineFft<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    // The scratch field holds this many points where memory allows: a 24-megapixel picture of prime width, in one batch.
    private const int ScratchPoints = 1 << 25;

    // Four complex numbers fill a sector, and sixteen real ones a whole memory transaction.
    private const int SectorPoints = 4, LongColumnShift = 4;

    private readonly DeviceQueue<T> queue;
    private readonly Pass[] passes;
    private readonly int points;

    /// <param name="backend">Holds the tables.</param>
    /// <param name="queue">The back end's.</param>
    /// <param name="lines">The lines, whose tiles are chosen here.</param>
    /// <param name="extend">Adds the tables of the ends.</param>
    public LineFft(Backend<T> backend, DeviceQueue<T> queue, Lines lines, Action<LinePlan>? extend = null)
    {
        int n = lines.Length.Value;
        LinePlan plan = n <= LinePlan.LongestLine ? new(lines.Filling == Filling.Folded ? n / 2 : n, queue.Adapter.GroupSize)
            : throw new DeviceException(
                $"{queue.Adapter.Info.Device} transforms lines of at most {LinePlan.LongestLine} samples, not {n}.");
        (this.queue, points) = (queue, plan.Points);
        int weave = lines.Stride.Value == 1 ? 0
            : Math.Min(LongColumnShift, BitOperations.Log2((uint)Math.Min(lines.Tiles, ScratchPoints / points)));
        Lines = lines with { Shift = IsShort ? ShiftFor(lines, points) : weave };
        passes = IsShort ? plan.Cut(points, 0, _ => Lines.Shift)
            : plan.Cut(Tile<T>.Capacity / SectorPoints, weave, pass => CombsOf(pass, 1).Shift);
        extend?.Invoke(plan);
        Tables = new(backend.AllocateIndices(plan.Integers),
            backend.Allocate(Array.ConvertAll(plan.Factors.ToArray(), T.CreateTruncating)));
    }

    public Lines Lines { get; }

    public Tables<T> Tables { get; }

    /// <summary>The one pass, if a line fits in shared memory.</summary>
    public Pass? OnlyPass => IsShort ? passes[0] : null;

    private bool IsShort => points <= Tile<T>.Capacity;

    public void Run<TIn, TOut>(TIn inlet, TOut outlet) where TIn : unmanaged, IEnd<T> where TOut : unmanaged, IEnd<T>
    {
        if (OnlyPass is { } only)
        {
            queue.Launch(Lines.Tiles, new SharedPass<T, TIn, TOut>(Lines, Tables, only, inlet, outlet));
            return;
        }
        long tilePoints = points << Lines.Shift, wanted = Math.Min(Lines.Tiles * tilePoints, ScratchPoints);
        int batch = (int)Math.Max(queue.Affordable(2 * wanted) / 2 / tilePoints, 1);
        var scratch = queue.Borrow(2 * batch * tilePoints);
        for (int first = 0; first < Lines.Tiles; first += batch)
        {
            int tiles = Math.Min(batch, Lines.Tiles - first);
            Exchange(inlet, scratch, first, tiles);
            foreach (var pass in passes)
            {
                var combs = CombsOf(pass, tiles);
                queue.Launch(
                    combs.Tiles, new SharedPass<T, Combs<T, No>, Combs<T, Yes>>(combs, Tables, pass, new(scratch), new(scratch)));
            }
            Exchange(outlet, scratch, first, tiles);
        }
    }

    // As many lines as leave enough groups; but enough to busy the threads, and of columns to fill the sectors.
    private int ShiftFor(Lines lines, int length)
    {
        int least = Math.Max(lines.Stride.Value == 1 ? 1 : SectorPoints, 4 * queue.Adapter.GroupSize / length);
        int most = Math.Min(Tile<T>.Capacity / length, lines.Tiles);
        return BitOperations.Log2((uint)Math.Min(Math.Max(lines.Tiles / queue.Adapter.FewestGroups, least), most));
    }

    private Lines CombsOf(Pass pass, int tiles) => new(
        tiles * (points / pass.Points << Lines.Shift), Divisor.Of(pass.Points), Divisor.Of(pass.Apart << Lines.Shift),
        Shift: BitOperations.Log2((uint)(Tile<T>.Capacity / pass.Points)));

    private void Exchange<TEnd>(TEnd end, Field<T> scratch, int first, int tiles) where TEnd : unmanaged, IEnd<T>
    {
        var adapter = queue.Adapter;
        int groups =
            adapter.IsEmulator ? 2 : ((TEnd.Tasks(Lines).Value << Lines.Shift) - 1) / adapter.GroupSize / adapter.Visits + 1;
        queue.Launch(
            groups * tiles,
                new ScratchEnd<T, TEnd>(Lines, Tables, end, scratch, points << Lines.Shift, first, Divisor.Of(groups)));
    }
}
