namespace GpuAdmm.Kernels;

/// <summary>A back end on CUDA, OpenCL or the emulator. Work is queued; only a transfer or a sum waits for it.</summary>
internal sealed unsafe class GpuBackend<T>(GpuAdapter adapter) : Backend<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    // Enough groups to fill a large GPU, and few enough for the host to add their sums.
    private const int SummingGroups = 512;

    // Routines index sites with ints, and the last group reaches past the end.
    private const int MostSamples = int.MaxValue - (1 << 24);

    private readonly DeviceQueue<T> queue = new(adapter);
    private readonly T[] hostPartials = new T[SummingGroups * GpuSite<T>.Tallies];
    private Field<T> partials;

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
            T* planes = host;
            if (packing.Channels > 1)
            {
                HostCopy<T>.ToPlanes(host, planes = heap.Allocate<T>(source.Length), source.Length, packing, threads: 1);
            }
            queue.Copy(new(planes, source.Length), target, up: true);
        }
    }

    public override void Download(Field<T> source, Span<T> target, Packing packing, Units<T>? units = null)
    {
        using var heap = new NativeHeap();
        fixed (T* host = target)
        {
            T* planes = packing.Channels > 1 ? heap.Allocate<T>(target.Length) : host;
            queue.Copy(new(planes, target.Length), source, up: false);
            if (planes != host || units is not null)
            {
                HostCopy<T>.ToHost(host, planes, target.Length, packing, units, threads: 1);
            }
        }
    }

    public override void Clear(Field<T> field) => queue.Clear(field);

    public override void Run<TKernel>(Grid grid, TKernel kernel)
    {
        var walk = Divide(grid, int.MaxValue);
        queue.Launch(walk.Groups, new Sweep<T, TKernel>(walk, kernel));
    }

    public override Sums Sum<TKernel>(Grid grid, TKernel kernel)
    {
        if (partials.Length == 0)
        {
            partials = queue.Allocate(hostPartials.Length);
        }
        var walk = Divide(grid, SummingGroups, leastVisits: 8);
        queue.Launch(walk.Groups, new SummingSweep<T, TKernel>(walk, kernel, partials));
        var rest = hostPartials.AsSpan(0, walk.Groups * GpuSite<T>.Tallies);
        queue.Copy(rest, partials, up: false);
        Sums total = default;
        for (; !rest.IsEmpty; rest = rest[GpuSite<T>.Tallies..])
        {
            total += new Sums(Widen(rest[0]), Widen(rest[1]), Widen(rest[2]), Widen(rest[3]), Widen(rest[4]));
        }
        return total;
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

    private static double Widen(T value) => double.CreateTruncating(value);

    private Grid Checked(Grid grid) => grid.Samples <= MostSamples ? grid
        : throw new DeviceException($"{adapter.Info.Device} takes at most {MostSamples} samples at once, not {grid.Samples}.");

    private Walk Divide(Grid grid, int mostGroups, int leastVisits = 1) =>
        new(Checked(grid), adapter.GroupSize, adapter.IsEmulator ? 2 : mostGroups, Math.Max(leastVisits, adapter.Visits));
}
