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

    public override void Upload(ReadOnlySpan<T> source, Field<T> target, int channels = 1) =>
        Copy(source, target, channels, up: true);

    public override void Download(Field<T> source, Span<T> target, int channels = 1) =>
        Copy(target, source, channels, up: false);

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

    public override PoissonSolver<T> PlanPoisson(Grid grid, Spacing spacing) =>
        new GpuPoisson<T>(this, queue, Checked(grid), spacing);

    public override Transforms<T> PlanTransforms(Grid grid) => new GpuTransforms<T>(this, queue, Checked(grid));

    public override void Dispose() => queue.Dispose();

    private static double Widen(T value) => double.CreateTruncating(value);

    private Grid Checked(Grid grid) => grid.Samples <= MostSamples ? grid
        : throw new DeviceException($"{adapter.Info.Device} takes at most {MostSamples} samples at once, not {grid.Samples}.");

    private Walk Divide(Grid grid, int mostGroups, int leastVisits = 1) =>
        new(Checked(grid), adapter.GroupSize, adapter.IsEmulator ? 2 : mostGroups, Math.Max(leastVisits, adapter.Visits));

    // Channels are sorted on the host, where it costs no kernel and no second image on the device.
    private void Copy(ReadOnlySpan<T> host, Field<T> field, int channels, bool up)
    {
        if (channels == 1)
        {
            queue.Copy(host, field, up);
            return;
        }
        using var heap = new NativeHeap();
        T* planes = heap.Allocate<T>(host.Length);
        fixed (T* interleaved = host)
        {
            if (up)
            {
                HostCopy<T>.Run(interleaved, planes, host.Length, channels, toPlanes: true, threads: 1);
            }
            queue.Copy(new(planes, host.Length), field, up);
            if (!up)
            {
                HostCopy<T>.Run(interleaved, planes, host.Length, channels, toPlanes: false, threads: 1);
            }
        }
    }
}
