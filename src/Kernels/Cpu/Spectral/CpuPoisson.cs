namespace GpuAdmm.Kernels;

/// <summary>
/// The Poisson solve on the CPU: cosine transforms along every axis but the slowest, and a tridiagonal solve along that one.
/// A strip of rows goes from the source through the transform while it is in cache, and comes back to the sink the same way.
/// In between, the spectrum lies in panels a few vectors wide. In an image each strip is one segment of the tridiagonal
/// solve; in a volume each slab of slices is.
/// </summary>
internal sealed unsafe class CpuPoisson<T, V> : PoissonSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
{
    private const int PanelVectors = Tridiagonal<T, V>.Vectors, SlabSlices = 16;

    private readonly Grid grid;
    private readonly int threads, strips, panels, pitch, extent, segment, segments, across, blockStrips;
    private readonly long panelSize, imageRows;
    private readonly double stepSquared;
    private readonly LineTransform<T, V> alongX;
    private readonly LineTransform<T, V>? alongY;
    private readonly LineScratch<T, V> scratch;
    private readonly V* spectrum, ends;
    private readonly T* eigenvaluesX;
    private readonly double* eigenvaluesY;
    private double rho;

    public CpuPoisson(Grid grid, Spacing spacing, NativeHeap heap, int threads)
    {
        var slowest = grid.Depth > 1 ? Axis.Z : Axis.Y;
        (this.grid, extent, stepSquared) = (grid, grid.Extent(slowest), spacing[slowest] * spacing[slowest]);
        (segment, across, alongY) = grid.Depth > 1 ? (SlabSlices, grid.Height, new LineTransform<T, V>(grid.Height, heap)) : (StripRows, 1, null);
        segments = (extent - 1) / segment + 1;
        imageRows = (long)grid.Height * grid.Depth;
        strips = (int)((imageRows - 1) / StripRows + 1);
        this.threads = Math.Min(threads, strips * grid.Batch);
        panels = (grid.Width - 1) / PanelWidth + 1;
        // The odd vectors in each pitch keep rows, and panels, out of each other's cache sets.
        pitch = Math.Max(panels, 2) * PanelWidth + V.Count;
        blockStrips = alongY is null ? 1 : strips;
        panelSize = (long)blockStrips * StripRows * PanelVectors + 1;
        alongX = new(grid.Width, heap);
        scratch = new(Math.Max(alongX.Capacity, alongY?.Capacity ?? 0), pitch, this.threads, heap);
        spectrum = heap.Allocate<V>(grid.Batch * strips / blockStrips * panelSize * panels);
        ends = heap.Allocate<V>((long)grid.Batch * segments * panels * across * Tridiagonal<T, V>.Ends);
        eigenvaluesX = heap.Allocate<T>(pitch);
        for (int k = 0; k < grid.Width; k++)
        {
            eigenvaluesX[k] = T.CreateTruncating(spacing.Eigenvalue(Axis.X, k, grid.Width));
        }
        eigenvaluesY = heap.Allocate<double>(across);
        for (int k = 0; k < across; k++)
        {
            eigenvaluesY[k] = spacing.Eigenvalue(Axis.Y, k, grid.Height);
        }
    }

    private static int PanelWidth => PanelVectors * V.Count;

    private static int StripRows => 2 * V.Count;

    public override void Solve<TSource, TSink>(double rho, TSource source, TSink sink) => Solve((Affine<T>?)null, rho, source, sink);

    public override void SolveAfter<TKernel, TSource, TSink>(
        Backend<T> backend, Grid grid, TKernel first, double rho, TSource source, TSink sink)
    {
        if (alongY is not null)
        {
            base.SolveAfter(backend, grid, first, rho, source, sink);
            return;
        }
        Workers.For(grid.Batch * strips, threads, new LastRows<TKernel>(this, first));
        Solve((TKernel?)first, rho, source, sink);
    }

    private void Solve<TKernel, TSource, TSink>(TKernel? first, double rho, TSource source, TSink sink)
        where TKernel : unmanaged, IKernel<T> where TSource : unmanaged, ISource<T> where TSink : unmanaged, ISink<T>
    {
        this.rho = rho;
        int slabs = alongY is null ? 0 : grid.Batch * segments * panels;
        for (int channel = 0; channel < grid.Channels; channel++)
        {
            Workers.For(grid.Batch * strips, threads, new Analyse<TKernel, TSource>(this, channel == 0 ? first : null, source, channel));
            Workers.For(slabs, threads, new Slab(this, inverse: false));
            Workers.For(grid.Batch * panels * across, threads, new Link(this));
            Workers.For(slabs, threads, new Slab(this, inverse: true));
            Workers.For(grid.Batch * strips, threads, new Synthesise<TSink>(this, sink, channel));
        }
    }

    /// <summary>A strip's rows in one panel. The panels of one strip lie together, or in a volume those of all its strips.</summary>
    [MethodImpl(AggressiveInlining)]
    private V* Panel(int strip, int panel) =>
        spectrum + ((long)(strip / blockStrips) * panels + panel) * panelSize + (long)(strip % blockStrips) * StripRows * PanelVectors;

    /// <summary>The ends of a segment, counted on through the batch, at one panel and one frequency along y.</summary>
    [MethodImpl(AggressiveInlining)]
    private V* Ends(long segment, int panel, int k) => ends + ((segment * panels + panel) * across + k) * Tridiagonal<T, V>.Ends;

    [MethodImpl(AggressiveInlining)]
    private int LengthOf(int part) => Math.Min(segment, extent - part % segments * segment);

    [MethodImpl(AggressiveInlining)]
    private Tridiagonal<T, V> System(int panel, int k) => new((V*)eigenvaluesX + panel * PanelVectors,
        T.CreateTruncating(rho), T.CreateTruncating(1 + rho * eigenvaluesY[k]), T.CreateTruncating(rho / stepSquared));

    /// <summary>The rows that fill the real (0) or the imaginary (1) part of a strip.</summary>
    [MethodImpl(AggressiveInlining)]
    private Patch Half(int strip, int part)
    {
        long start = strip / strips * imageRows, first = start + (long)(strip % strips) * StripRows + part * V.Count;
        return new(first, Math.Clamp(start + imageRows, first, first + V.Count), 0, grid.Width);
    }

    /// <summary>A field whose rows, spread to the pitch, put the patch at the start of the scratch.</summary>
    [MethodImpl(AggressiveInlining)]
    private Field<T> Window(int worker, Patch patch) => new((long)(scratch.Rows(worker) - patch.FirstLine * pitch), 0);

    [MethodImpl(AggressiveOptimization)]
    private void TakeRows(int worker, int part, int count)
    {
        // Rows share a complex transform in pairs, so a stale one would leave its rounding in the result.
        scratch.ClearRowsFrom(worker, count);
        Transposer<T, V>.Scatter(scratch.Rows(worker), pitch, grid.Width, (V*)scratch.Line(worker) + part, alongX.CosineSamples);
    }

    [MethodImpl(AggressiveOptimization)]
    private void StoreSpectrum(int strip, int worker)
    {
        V* line = (V*)scratch.Line(worker);
        alongX.Run(scratch.Line(worker), cosine: true, inverse: false);
        for (int panel = 0, length = LengthOf(strip); panel < panels; panel++)
        {
            V* rows = Panel(strip, panel);
            int* places = alongX.Frequencies + panel * PanelWidth;
            Transposer<T, V>.Gather(line, places, (T*)rows, PanelWidth, PanelWidth);
            Transposer<T, V>.Gather(line + 1, places, (T*)(rows + V.Count * PanelVectors), PanelWidth, PanelWidth);
            if (alongY is null)
            {
                System(panel, 0).Summarise(rows, PanelVectors, length, Ends(strip, panel, 0), rows + panelSize);
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void LoadSpectrum(int strip, int worker)
    {
        V* line = (V*)scratch.Line(worker), solved = (V*)scratch.Rows(worker);
        for (int panel = 0, length = LengthOf(strip); panel < panels; panel++)
        {
            V* rows = Panel(strip, panel);
            if (alongY is null)
            {
                System(panel, 0).Finish(rows, solved, PanelVectors, length, Ends(strip, panel, 0), rows + panelSize);
                new Span<V>(solved + length * PanelVectors, (StripRows - length) * PanelVectors).Clear();
                rows = solved;
            }
            int* places = alongX.Frequencies + panel * PanelWidth;
            Transposer<T, V>.Scatter((T*)rows, PanelWidth, PanelWidth, line, places);
            Transposer<T, V>.Scatter((T*)(rows + V.Count * PanelVectors), PanelWidth, PanelWidth, line + 1, places);
        }
        alongX.Run(scratch.Line(worker), cosine: true, inverse: true);
    }

    /// <summary>The next strip's source reads a strip's last row, so a fused kernel does those rows beforehand.</summary>
    private readonly struct LastRows<TKernel>(CpuPoisson<T, V> plan, TKernel first) : IJob where TKernel : unmanaged, IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        public void Run(int task, int worker)
        {
            long last = plan.Half(task, 0).FirstLine + plan.LengthOf(task) - 1;
            new Patch(last, last + 1, 0, plan.grid.Width).Apply<T, V, TKernel>(plan.grid, first);
        }
    }

    private readonly struct Analyse<TKernel, TSource>(CpuPoisson<T, V> plan, TKernel? first, TSource source, int channel) : IJob
        where TKernel : unmanaged, IKernel<T> where TSource : unmanaged, ISource<T>
    {
        // The kernel and the source take turns on this many sites, which stay in cache between them.
        private const int Turn = 2048;

        [MethodImpl(AggressiveInlining)]
        public void Run(int task, int worker)
        {
            long last = plan.Half(task, 0).FirstLine + plan.LengthOf(task) - 1;
            int width = plan.grid.Width, rows = first is null ? V.Count : Math.Max(Turn / width, 1);
            for (int part = 0; part < 2; part++)
            {
                var half = plan.Half(task, part);
                Produce<T, TSource> produce = new(source, channel, plan.Window(worker, half), plan.pitch - width);
                for (long row = half.FirstLine; row < half.EndLine; row += rows)
                {
                    long end = Math.Min(row + rows, half.EndLine);
                    if (first is { } kernel)
                    {
                        new Patch(row, Math.Min(end, last), 0, width).Apply<T, V, TKernel>(plan.grid, kernel);
                    }
                    new Patch(row, end, 0, width).Apply<T, V, Produce<T, TSource>>(plan.grid, produce);
                }
                plan.TakeRows(worker, part, (int)(half.EndLine - half.FirstLine));
            }
            plan.StoreSpectrum(task, worker);
        }
    }

    private readonly struct Synthesise<TSink>(CpuPoisson<T, V> plan, TSink sink, int channel) : IJob
        where TSink : unmanaged, ISink<T>
    {
        [MethodImpl(AggressiveInlining)]
        public void Run(int task, int worker)
        {
            plan.LoadSpectrum(task, worker);
            for (int part = 0; part < 2; part++)
            {
                var patch = plan.Half(task, part);
                V* lines = (V*)plan.scratch.Line(worker) + part;
                Transposer<T, V>.Gather(lines, plan.alongX.CosineSamples, plan.scratch.Rows(worker), plan.pitch, plan.grid.Width);
                Consume<T, TSink> kernel = new(sink, channel, plan.Window(worker, patch), plan.pitch - plan.grid.Width);
                patch.Apply<T, V, Consume<T, TSink>>(plan.grid, kernel);
            }
        }
    }

    private readonly struct Link(CpuPoisson<T, V> plan) : IJob
    {
        [MethodImpl(AggressiveInlining)]
        public void Run(int task, int worker)
        {
            int k = task % plan.across, panel = task / plan.across % plan.panels, image = task / plan.across / plan.panels;
            nint stride = (nint)(plan.Ends(1, 0, 0) - plan.ends);
            plan.System(panel, k).Link(plan.Ends((long)image * plan.segments, panel, k), stride, plan.extent, plan.segment);
        }
    }

    /// <summary>One panel of one slab of a volume: the transform along y, and the slab's share of the solve along z.</summary>
    private readonly struct Slab(CpuPoisson<T, V> plan, bool inverse) : IJob
    {
        [MethodImpl(AggressiveOptimization)]
        public void Run(int task, int worker)
        {
            var (slab, panel) = Math.DivRem(task, plan.panels);
            int slices = plan.LengthOf(slab), stride = plan.across * PanelVectors;
            V* first = plan.Panel(slab / plan.segments * plan.strips, panel) + (long)(slab % plan.segments) * SlabSlices * stride;
            for (int k = 0; inverse && k < plan.across; k++)
            {
                V* r = first + k * PanelVectors;
                plan.System(panel, k).Finish(r, r, stride, slices, plan.Ends(slab, panel, k), r + PanelVectors);
            }
            for (int strand = 0; strand < 2 * slices; strand++)
            {
                V* columns = first + (long)(strand / 2) * stride + strand % 2 * 2;
                new Strand<T, V>((T*)columns, (T*)(columns + 1), PanelWidth, V.Count, V.Count)
                    .Transform(plan.alongY!, plan.scratch.Line(worker), cosine: true, inverse);
            }
            for (int k = 0; !inverse && k < plan.across; k++)
            {
                V* r = first + k * PanelVectors;
                plan.System(panel, k).Summarise(r, stride, slices, plan.Ends(slab, panel, k), r + PanelVectors);
            }
        }
    }
}
