namespace GpuAdmm.Kernels;

/// <summary>
/// The Poisson solve on the CPU: cosine transforms along every axis but the slowest, and a tridiagonal sweep along that one.
/// A strip of rows goes from the source through the transform while it is in cache, and comes back to the sink the same way.
/// In between, the spectrum lies in panels a few vectors wide, so that the sweep reads consecutive memory.
/// </summary>
internal sealed unsafe class CpuPoisson<T, V> : PoissonSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
{
    private const int PanelVectors = Tridiagonal<T, V>.Vectors;

    private readonly Grid grid;
    private readonly Spacing spacing;
    private readonly int threads, strips, panels, pitch;
    private readonly long panelSize;
    private readonly LineTransform<T, V> alongX;
    private readonly LineTransform<T, V>? alongY;
    private readonly LineScratch<T, V> scratch;
    private readonly V* spectrum;
    private readonly T* eigenvaluesX;
    private readonly double* eigenvaluesY;

    public CpuPoisson(Grid grid, Spacing spacing, NativeHeap heap, int threads)
    {
        (this.grid, this.spacing) = (grid, spacing);
        strips = (int)((grid.Rows - 1) / StripRows + 1);
        this.threads = Math.Min(threads, strips);
        panels = (grid.Width - 1) / PanelWidth + 1;
        // The odd vector in each pitch keeps rows, and panels, out of each other's cache sets.
        pitch = panels * PanelWidth + V.Count;
        panelSize = (long)strips * StripRows * PanelVectors + 17;
        alongX = new(grid.Width, heap);
        alongY = grid.Depth > 1 ? new(grid.Height, heap) : null;
        scratch = new(Math.Max(alongX.Capacity, alongY?.Capacity ?? 0), pitch, this.threads, heap);
        spectrum = heap.Allocate<V>(panels * panelSize);
        eigenvaluesX = heap.Allocate<T>(pitch);
        for (int k = 0; k < pitch; k++)
        {
            eigenvaluesX[k] = T.CreateTruncating(spacing.Eigenvalue(Axis.X, Math.Min(k, grid.Width), grid.Width));
        }
        eigenvaluesY = heap.Allocate<double>(Across);
        for (int k = 0; k < Across; k++)
        {
            eigenvaluesY[k] = spacing.Eigenvalue(Axis.Y, k, grid.Height);
        }
    }

    private static int PanelWidth => PanelVectors * V.Count;

    private static int StripRows => 2 * V.Count;

    /// <summary>The sweeps in one panel of one image: one for each frequency along y in a volume.</summary>
    private int Across => grid.Depth > 1 ? grid.Height : 1;

    public override void Solve<TSource, TSink>(double rho, TSource source, TSink sink)
    {
        int slices = alongY is null ? 0 : grid.Depth * grid.Batch * panels;
        for (int channel = 0; channel < grid.Channels; channel++)
        {
            Workers.For(strips, threads, new Analyse<TSource>(this, source, channel));
            Workers.For(slices, threads, new Columns(this, inverse: false));
            Workers.For(grid.Batch * panels * Across, threads, new Sweep(this, rho));
            Workers.For(slices, threads, new Columns(this, inverse: true));
            Workers.For(strips, threads, new Synthesise<TSink>(this, sink, channel));
        }
    }

    [MethodImpl(AggressiveInlining)]
    private V* Panel(int panel, long line) => spectrum + panel * panelSize + line * PanelVectors;

    /// <summary>The rows that fill the real (0) or the imaginary (1) part of a strip.</summary>
    [MethodImpl(AggressiveInlining)]
    private Patch Half(int strip, int part)
    {
        long first = (long)strip * StripRows + part * V.Count;
        return new(first, Math.Clamp(grid.Rows, first, first + V.Count), 0, grid.Width);
    }

    /// <summary>A field whose rows, spread to the pitch, put the patch at the start of the scratch.</summary>
    [MethodImpl(AggressiveInlining)]
    private Field<T> Window(T* rows, Patch patch) => new((long)(rows - patch.FirstLine * pitch), 0);

    private readonly struct Analyse<TSource>(CpuPoisson<T, V> plan, TSource source, int channel) : IJob
        where TSource : unmanaged, ISource<T>
    {
        [MethodImpl(AggressiveInlining)]
        public void Run(int task, int worker)
        {
            T* rows = plan.scratch.Rows(worker);
            for (int part = 0; part < 2; part++)
            {
                var patch = plan.Half(task, part);
                Produce<T, TSource> kernel = new(source, channel, plan.Window(rows, patch), plan.pitch - plan.grid.Width);
                patch.Apply<T, V, Produce<T, TSource>>(plan.grid, kernel);
                plan.TakeRows(worker, part, (int)(patch.EndLine - patch.FirstLine));
            }
            plan.StoreSpectrum(task, worker);
        }
    }

    private readonly struct Synthesise<TSink>(CpuPoisson<T, V> plan, TSink sink, int channel) : IJob where TSink : unmanaged, ISink<T>
    {
        [MethodImpl(AggressiveInlining)]
        public void Run(int task, int worker)
        {
            T* rows = plan.scratch.Rows(worker);
            V* line = plan.LoadSpectrum(task, worker);
            for (int part = 0; part < 2; part++)
            {
                var patch = plan.Half(task, part);
                Transposer<T, V>.Gather(line + part, plan.alongX.CosineSamples, rows, plan.pitch, plan.grid.Width);
                Consume<T, TSink> kernel = new(sink, channel, plan.Window(rows, patch), plan.pitch - plan.grid.Width);
                patch.Apply<T, V, Consume<T, TSink>>(plan.grid, kernel);
            }
        }
    }

    private void TakeRows(int worker, int part, int count)
    {
        // Rows share a complex transform in pairs, so a stale one would leave its rounding in the result.
        scratch.ClearRowsFrom(worker, count);
        Transposer<T, V>.Scatter(scratch.Rows(worker), pitch, grid.Width, (V*)scratch.Line(worker) + part, alongX.CosineSamples);
    }

    [MethodImpl(AggressiveOptimization)]
    private void StoreSpectrum(int strip, int worker)
    {
        var line = scratch.Line(worker);
        alongX.Run(line, cosine: true, inverse: false);
        for (int panel = 0; panel < panels; panel++)
        {
            for (int part = 0; part < 2; part++)
            {
                T* rows = (T*)Panel(panel, Half(strip, part).FirstLine);
                Transposer<T, V>.Gather((V*)line + part, alongX.Frequencies + panel * PanelWidth, rows, PanelWidth, PanelWidth);
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private V* LoadSpectrum(int strip, int worker)
    {
        var line = scratch.Line(worker);
        for (int panel = 0; panel < panels; panel++)
        {
            for (int part = 0; part < 2; part++)
            {
                T* rows = (T*)Panel(panel, Half(strip, part).FirstLine);
                Transposer<T, V>.Scatter(rows, PanelWidth, PanelWidth, (V*)line + part, alongX.Frequencies + panel * PanelWidth);
            }
        }
        alongX.Run(line, cosine: true, inverse: true);
        return (V*)line;
    }

    /// <summary>The transform along y, in one panel of one slice of a volume.</summary>
    private readonly struct Columns(CpuPoisson<T, V> plan, bool inverse) : IJob
    {
        [MethodImpl(AggressiveOptimization)]
        public void Run(int task, int worker)
        {
            var (slice, panel) = Math.DivRem(task, plan.panels);
            T* first = (T*)plan.Panel(panel, (long)slice * plan.grid.Height);
            for (int x = 0; x < PanelWidth; x += 2 * V.Count)
            {
                new Strand<T, V>(first + x, first + x + V.Count, PanelWidth, V.Count, V.Count)
                    .Transform(plan.alongY!, plan.scratch.Line(worker), cosine: true, inverse);
            }
        }
    }

    private readonly struct Sweep(CpuPoisson<T, V> plan, double rho) : IJob
    {
        [MethodImpl(AggressiveOptimization)]
        public void Run(int task, int worker)
        {
            var (rest, k) = Math.DivRem(task, plan.Across);
            var (image, panel) = Math.DivRem(rest, plan.panels);
            var axis = plan.grid.Depth > 1 ? Axis.Z : Axis.Y;
            double step = plan.spacing[axis];
            Tridiagonal<T, V>.Solve(
                plan.Panel(panel, (long)image * plan.grid.Depth * plan.grid.Height + k), plan.Across * PanelVectors,
                plan.grid.Extent(axis), (V*)plan.eigenvaluesX + panel * PanelVectors, T.CreateTruncating(rho),
                T.CreateTruncating(1 + rho * plan.eigenvaluesY[k]), T.CreateTruncating(rho / (step * step)));
        }
    }
}
