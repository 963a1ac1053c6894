namespace GpuAdmm.Kernels;

/// <summary>
/// One channel between the two halves of a <see cref="CpuPoisson{T, V}"/> solve. It takes strips of rows, transforms every axis
/// but the slowest, solves along that one, and gives the strips back. It lies in panels a few vectors wide. In an image each
/// strip is one segment of the <see cref="Tridiagonal{T, V}"/> solve; in a volume each slab of slices is.
/// </summary>
internal sealed unsafe class StripSpectrum<T, V>
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
{
    private const int PanelVectors = Tridiagonal<T, V>.Vectors, SlabSlices = 16;

    private readonly Grid grid;
    private readonly int strips, panels, extent, segment, segments, across, blockStrips;
    private readonly long panelSize, endsPitch, imageRows;
    private readonly double stepSquared;
    private readonly LineTransform<T, V> alongX;
    private readonly LineTransform<T, V>? alongY;
    private readonly LineScratch<T, V> scratch;
    private readonly V* spectrum, ends;
    private readonly T* eigenvaluesX;
    private readonly double* eigenvaluesY;

    public StripSpectrum(Grid grid, Spacing spacing, NativeHeap heap, int threads)
    {
        var slowest = grid.Depth > 1 ? Axis.Z : Axis.Y;
        (this.grid, extent, stepSquared) = (grid, grid.Extent(slowest), spacing[slowest] * spacing[slowest]);
        imageRows = (long)grid.Height * grid.Depth;
        strips = (int)((imageRows - 1) / StripRows + 1);
        (segment, across, blockStrips) = grid.Depth > 1 ? (SlabSlices, grid.Height, strips) : (StripRows, 1, 1);
        segments = (extent - 1) / segment + 1;
        panels = (grid.Width - 1) / PanelWidth + 1;
        Threads = Math.Min(threads, Strips);
        // The slack in each pitch keeps rows, panels and segments out of each other's cache sets.
        Pitch = Math.Max(panels, 2) * PanelWidth + V.Count;
        panelSize = (long)blockStrips * StripRows * PanelVectors + 1;
        endsPitch = (long)panels * across * Tridiagonal<T, V>.Ends + 64 / sizeof(V);
        alongX = new(grid.Width, heap);
        alongY = grid.Depth > 1 ? new(grid.Height, heap) : null;
        scratch = new(Math.Max(alongX.Capacity, alongY?.Capacity ?? 0), Pitch, Threads, heap);
        spectrum = heap.Allocate<V>(Strips / blockStrips * panelSize * panels);
        ends = heap.Allocate<V>((long)grid.Batch * segments * endsPitch);
        eigenvaluesX = heap.Allocate<T>(Pitch);
        // Frequencies stay in the order that the transform leaves them in, so the transposes walk straight through memory.
        for (int k = 0; k < grid.Width; k++)
        {
            eigenvaluesX[alongX.Frequencies[k]] = T.CreateTruncating(spacing.Eigenvalue(Axis.X, k, grid.Width));
        }
        eigenvaluesY = heap.Allocate<double>(across);
        for (int k = 0; k < across; k++)
        {
            eigenvaluesY[k] = spacing.Eigenvalue(Axis.Y, k, grid.Height);
        }
    }

    /// <summary>The penalty of the solve. It is set before the first strip comes in.</summary>
    public double Rho { get; set; }

    public int Strips => grid.Batch * strips;

    public int Threads { get; }

    /// <summary>The distance between the rows in <see cref="Window"/>.</summary>
    public int Pitch { get; }

    private static int PanelWidth => PanelVectors * V.Count;

    private static int StripRows => 2 * V.Count;

    /// <summary>The rows that fill the real (0) or the imaginary (1) part of a strip.</summary>
    [MethodImpl(AggressiveInlining)]
    public Patch Half(int strip, int part)
    {
        long start = strip / strips * imageRows, first = start + (long)(strip % strips) * StripRows + part * V.Count;
        return new(first, Math.Clamp(start + imageRows, first, first + V.Count), 0, grid.Width);
    }

    /// <summary>In an image, not a volume.</summary>
    [MethodImpl(AggressiveInlining)]
    public long LastLine(int strip) => Half(strip, 0).FirstLine + LengthOf(strip) - 1;

    /// <summary>A field whose rows, spread to the pitch, put a half strip at the start of a worker's scratch.</summary>
    [MethodImpl(AggressiveInlining)]
    public Field<T> Window(int worker, Patch half) => new((long)(scratch.Rows(worker) - half.FirstLine * Pitch), 0);

    /// <summary>Moves a half strip from the window into the worker's lines.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void TakeRows(int worker, int part, Patch half)
    {
        // Rows share a complex transform in pairs, so a stale one would leave its rounding in the result.
        scratch.ClearRowsFrom(worker, (int)(half.EndLine - half.FirstLine));
        Transposer<T, V>.Scatter(scratch.Rows(worker), Pitch, grid.Width, (V*)scratch.Line(worker) + part, alongX.CosineSamples);
    }

    [MethodImpl(AggressiveInlining)]
    public void GiveRows(int worker, int part) =>
        Transposer<T, V>.Gather((V*)scratch.Line(worker) + part, alongX.CosineSamples, scratch.Rows(worker), Pitch, grid.Width);

    /// <summary>Transforms the worker's lines and keeps them as a strip.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Store(int strip, int worker)
    {
        V* line = (V*)scratch.Line(worker);
        alongX.Run(scratch.Line(worker), cosine: true, inverse: false);
        for (int panel = 0, length = LengthOf(strip); panel < panels; panel++)
        {
            V* rows = Panel(strip, panel);
            int* places = alongX.Samples + panel * PanelWidth;
            Transposer<T, V>.Gather(line, places, (T*)rows, PanelWidth, PanelWidth);
            Transposer<T, V>.Gather(line + 1, places, (T*)(rows + V.Count * PanelVectors), PanelWidth, PanelWidth);
            if (alongY is null)
            {
                System(panel, 0).Summarise(rows, PanelVectors, length, Ends(strip, panel, 0), rows + panelSize);
            }
        }
    }

    /// <summary>All that must happen after the last <see cref="Store"/> and before the first <see cref="Load"/>.</summary>
    public void Join()
    {
        int slabs = alongY is null ? 0 : grid.Batch * segments * panels;
        Workers.For(slabs, Threads, new Slab(this, inverse: false));
        Workers.For(grid.Batch * panels * across, Threads, new Link(this));
        Workers.For(slabs, Threads, new Slab(this, inverse: true));
    }

    /// <summary>Leaves a strip of the solution in the worker's lines.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Load(int strip, int worker)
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
            int* places = alongX.Samples + panel * PanelWidth;
            Transposer<T, V>.Scatter((T*)rows, PanelWidth, PanelWidth, line, places);
            Transposer<T, V>.Scatter((T*)(rows + V.Count * PanelVectors), PanelWidth, PanelWidth, line + 1, places);
        }
        alongX.Run(scratch.Line(worker), cosine: true, inverse: true);
    }

    /// <summary>A strip's rows in one panel. One strip's panels lie together; in a volume, one panel's strips do.</summary>
    [MethodImpl(AggressiveInlining)]
    private V* Panel(int strip, int panel) => spectrum
        + ((long)(strip / blockStrips) * panels + panel) * panelSize + (long)(strip % blockStrips) * StripRows * PanelVectors;

    /// <summary>The ends of a segment, counted on through the batch, at one panel and one frequency along y.</summary>
    [MethodImpl(AggressiveInlining)]
    private V* Ends(long index, int panel, int k) =>
        ends + index * endsPitch + ((long)panel * across + k) * Tridiagonal<T, V>.Ends;

    [MethodImpl(AggressiveInlining)]
    private int LengthOf(int index) => Math.Min(segment, extent - index % segments * segment);

    [MethodImpl(AggressiveInlining)]
    private Tridiagonal<T, V> System(int panel, int k) => new((V*)eigenvaluesX + panel * PanelVectors,
        T.CreateTruncating(Rho), T.CreateTruncating(1 + Rho * eigenvaluesY[k]), T.CreateTruncating(Rho / stepSquared));

    private readonly struct Link(StripSpectrum<T, V> plan) : IJob
    {
        [MethodImpl(AggressiveInlining)]
        public void Run(int task, int worker)
        {
            int k = task % plan.across, panel = task / plan.across % plan.panels, image = task / plan.across / plan.panels;
            V* first = plan.Ends((long)image * plan.segments, panel, k);
            plan.System(panel, k).Link(first, (nint)plan.endsPitch, plan.extent, plan.segment);
        }
    }

    /// <summary>One panel of one slab of a volume: the transform along y, and the slab's share of the solve along z.</summary>
    private readonly struct Slab(StripSpectrum<T, V> plan, bool inverse) : IJob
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
