namespace GpuAdmm.Kernels;

/// <summary>The transforms along one axis of a grid: its tables on the device, its tiles, and their launches.</summary>
internal sealed class AxisTransform<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    // Long lines go through the scratch field in batches of about this many points, which is plenty to fill a GPU.
    private const int ScratchPoints = 1 << 22;

    // Sixteen complex columns are at least one whole memory transaction.
    private const int LongColumnShift = 4;

    private readonly DeviceQueue<T> queue;
    private readonly Lines<T> lines;
    private readonly Schedule fourier, cosine, inverseCosine, solve;
    private readonly Field<T> scratch;
    private readonly int tilePoints, batch;

    private AxisTransform(Backend<T> backend, DeviceQueue<T> queue, Grid grid, Axis axis, Spacing spacing)
    {
        int n = grid.Extent(axis), count = (int)(grid.Samples / n);
        int stride = axis == Axis.X ? 1 : axis == Axis.Y ? grid.Width : grid.Width * grid.Height;
        var plan = n <= LinePlan.LongestLine ? new LinePlan(n, k => spacing.Eigenvalue(axis, k, n)) : throw new DeviceException(
            $"{queue.Adapter.Info.Device} transforms lines of at most {LinePlan.LongestLine} samples, not {n}.");
        (this.queue, fourier, cosine, inverseCosine, solve) = (queue, plan.Fourier, plan.Cosine, plan.InverseCosine, plan.Solve);

        bool fits = plan.Points <= SharedSchedule<T>.Capacity;
        int room = fits ? SharedSchedule<T>.Capacity / plan.Points : stride == 1 ? 1 : ScratchPoints / plan.Points;
        int shift = BitOperations.Log2((uint)Math.Clamp(room, 1, (count + 1) / 2));
        shift = fits ? shift : Math.Min(shift, LongColumnShift);
        lines = new(default, default, 1, count, n, Divisor.Of(stride), shift,
            backend.AllocateIndices(plan.Integers), backend.Allocate(Narrow(plan.Factors)), default, T.Zero);
        if (!fits)
        {
            tilePoints = plan.Points << shift;
            batch = Math.Clamp(ScratchPoints / tilePoints, 1, Tiles(lines));
            scratch = queue.Allocate(2L * batch * tilePoints);
        }
    }

    /// <summary>The axes that have more than one site, fastest first, or x if none has.</summary>
    public static AxisTransform<T>[] Plan(Backend<T> backend, DeviceQueue<T> queue, Grid grid, Spacing spacing) =>
    [
        .. Enum.GetValues<Axis>().Where(axis => grid.Extent(axis) > 1).DefaultIfEmpty(Axis.X)
            .Select(axis => new AxisTransform<T>(backend, queue, grid, axis, spacing)),
    ];

    /// <summary>The lines in one layer, which is the distance between the samples of a line.</summary>
    public int Stride => lines.Stride.Value;

    public void Fourier(Field<T> real, Field<T> imaginary) => Run(fourier, lines with { Real = real, Imaginary = imaginary });

    public void Cosine(Field<T> image, bool inverse) => Run(inverse ? inverseCosine : cosine, Paired(image));

    /// <summary>Solves along this axis, once the faster ones are transformed and have these eigenvalues.</summary>
    public void Solve(Field<T> image, Field<T> across, double rho) =>
        Run(solve, Paired(image) with { Across = across, Rho = T.CreateTruncating(rho) });

    private static int Tiles(Lines<T> lines) => ((lines.Count - 1) / lines.Pairing >> lines.Shift) + 1;

    private static T[] Narrow(ReadOnlySpan<double> values) => Array.ConvertAll(values.ToArray(), T.CreateTruncating);

    private Lines<T> Paired(Field<T> image) => lines with { Real = image, Imaginary = image, Pairing = 2 };

    private void Run(Schedule schedule, Lines<T> work)
    {
        int tiles = Tiles(work);
        if (batch == 0)
        {
            queue.Launch(tiles, new SharedSchedule<T>(work, schedule.Start, schedule.End));
            return;
        }
        for (int first = 0; first < tiles; first += batch)
        {
            foreach (var stage in schedule.Stages)
            {
                int groups = queue.Adapter.IsEmulator ? 2 : ((stage.Tasks << work.Shift) - 1) / queue.Adapter.GroupSize + 1;
                GlobalStage<T> routine = new(work, stage, scratch, tilePoints, first, Divisor.Of(groups));
                queue.Launch(groups * Math.Min(batch, tiles - first), routine);
            }
        }
    }
}
