namespace GpuAdmm.Kernels;

/// <summary>A back end on CUDA, OpenCL or the emulator. Work is queued; only a download or a sum waits for it.</summary>
internal sealed unsafe class GpuBackend<T>(DeviceQueue<T> queue) : Backend<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    // Routines index sites with ints, and the last group reaches past the end.
    private const int MostSamples = int.MaxValue - (1 << 24);

    // The turns of a kernel's inner loop in one launch. Even at a turn a nanosecond, that is an eighth of a second.
    private const long MostTurns = 1 << 27;

    private readonly GpuAdapter adapter = queue.Adapter;
    private readonly PendingSums<T> pending = new(queue);

    public DeviceQueue<T> Queue => queue;

    public Traffic Traffic => queue.Traffic;

    public override void Reserve(long length) => queue.Reserve(length);

    public override Field<T> Allocate(long length)
    {
        var field = queue.Allocate(length);
        queue.Clear(field);
        return field;
    }

    // Channels are sorted and units changed on the host, where it costs no kernel and no second image on the device.
    public override void Upload(ReadOnlySpan<T> source, Field<T> target, Packing packing)
    {
        using var heap = new NativeHeap();
        fixed (T* host = source)
        {
            T* staged = queue.Stage(source.Length);
            T* planes = staged != null ? staged : packing.Channels > 1 ? heap.Allocate<T>(source.Length) : host;
            if (planes != host && !source.IsEmpty)
            {
                HostCopy<T>.ToPlanes(host, planes, source.Length, packing, threads: 1);
            }
            queue.Upload(new(planes, source.Length), target, waits: staged == null);
        }
    }

    public override void Download(Field<T> source, Span<T> target, Packing packing, Units<T>? units = null)
    {
        using var heap = new NativeHeap();
        fixed (T* host = target)
        {
            T* staged = queue.Stage(target.Length);
            T* planes = staged != null ? staged : packing.Channels > 1 ? heap.Allocate<T>(target.Length) : host;
            queue.Download(source, new(planes, target.Length));
            if ((planes != host || units is not null) && !target.IsEmpty)
            {
                HostCopy<T>.ToHost(host, planes, target.Length, packing, units, threads: 1);
            }
        }
    }

    public override void Clear(Field<T> field) => queue.Clear(field);

    public override void Run<TKernel>(Grid grid, TKernel kernel) => RunLong(grid, 1, kernel);

    public override void RunLong<TKernel>(Grid grid, long turns, TKernel kernel)
    {
        var walk = Divide(grid, int.MaxValue);
        int most = (int)Math.Max(MostTurns / Math.Max(turns, 1) / grid.Channels / walk.SitesInGroup, 1);
        for (int first = 0; first < walk.Groups && grid.Sites > 0; first += most)
        {
            queue.Launch(Math.Min(most, walk.Groups - first), new Sweep<T, TKernel>(walk with { FirstGroup = first }, kernel));
        }
    }

    public override Sums Sum<TKernel>(Grid grid, TKernel kernel) => Post(grid, kernel)();

    public override Func<Sums> Post<TKernel>(Grid grid, TKernel kernel) =>
        grid.Sites > 0 ? pending.Post(Tally(grid, kernel).Groups) : () => default;

    public override void SumInto<TKernel>(Grid grid, TKernel kernel, Field<T> totals)
    {
        var (partials, groups) = Tally(grid, kernel);
        queue.Launch(1, new Totalling<T>(partials, groups, totals));
    }

    /// <summary>The least and the greatest of some finite samples.</summary>
    public (T Least, T Most) Range(Field<T> samples)
    {
        var extremes = new T[2 * Math.Min(adapter.FewestGroups, (samples.Length - 1) / adapter.GroupSize + 1)];
        var results = queue.Borrow(extremes.Length);
        queue.Launch(extremes.Length / 2, new Extremes<T>(samples, results));
        Download(results, extremes);
        return (extremes.Min(), extremes.Max());
    }

    // Volumes and many channels leave so little of a tile inside its halo that two plain passes move less.
    public override void Advance<TNorm, TGeneral>(Grid grid, LocalState<T> state, LocalModel<T> model, int first, int count)
    {
        long planes = 4L * Checked(grid).Channels + (state.PixelWeights.Length > 0 ? 1 : 0);
        int side = Tiles.LargestSide(planes * sizeof(T)), most = Tiles.MostSteps(side);
        if (grid.Depth > 1 || most < 2 || count < 2)
        {
            base.Advance<TNorm, TGeneral>(grid, state, model, first, count);
            return;
        }
        var spare = queue.Borrow(state.U.Length + state.P.Length);
        var other = state with { U = spare.Slice(0, state.U.Length), P = spare.Slice(state.U.Length, state.P.Length) };
        // An even number of launches brings the state back to its own fields.
        for (int launches = ((count - 1) / (2 * most) + 1) * 2; launches > 0; launches--)
        {
            Tiles tiles = new(grid, side, halo: count / launches);
            long moved = ((long)tiles.Count * side * side * planes + spare.Length) * sizeof(T);
            queue.Launch(tiles.Count, new TiledSteps<T, TNorm, TGeneral>(tiles, state, other, model, first), moved);
            (state, other, first, count) = (other, state, first + tiles.Halo, count - tiles.Halo);
        }
    }

    public override PoissonSolver<T> PlanPoisson(Grid grid, Spacing spacing) =>
        new GpuPoisson<T>(this, queue, Checked(grid), spacing);

    public override Transforms<T> PlanTransforms(Grid grid) => new GpuTransforms<T>(this, queue, Checked(grid));

    public override void Dispose() => queue.Dispose();

    private (Field<T> Partials, int Groups) Tally<TKernel>(Grid grid, TKernel kernel) where TKernel : unmanaged, IKernel<T>
    {
        var walk = Divide(grid, PendingSums<T>.MostGroups, leastVisits: 8);
        var partials = pending.Next(walk.Groups);
        queue.Launch(walk.Groups, new SummingSweep<T, TKernel>(walk, kernel, partials));
        return (partials, walk.Groups);
    }

    private Grid Checked(Grid grid) => grid.Samples <= MostSamples ? grid
        : throw new DeviceException($"{adapter.Info.Device} takes at most {MostSamples} samples at once, not {grid.Samples}.");

    private Walk Divide(Grid grid, int mostGroups, int leastVisits = 1) =>
        new(Checked(grid), adapter.GroupSize, adapter.IsEmulator ? 2 : mostGroups, Math.Max(leastVisits, adapter.Visits));
}
