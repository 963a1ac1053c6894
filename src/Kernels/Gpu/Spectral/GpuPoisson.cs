namespace GpuAdmm.Kernels;

/// <summary>
/// The Poisson solve on a device: cosine transforms along the faster axes, and a tridiagonal solve along the slowest. The source
/// and the sink are the ends of the first transform, so an image takes four launches.
/// </summary>
internal sealed class GpuPoisson<T> : PoissonSolver<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> backend;
    private readonly Grid grid;
    private readonly AxisCosine<T>? rows, columns;
    private readonly ColumnSolver<T> slowest;
    private readonly Field<T> work;

    public GpuPoisson(Backend<T> backend, DeviceQueue<T> queue, Grid grid, Spacing spacing)
    {
        (this.backend, this.grid, work) = (backend, grid, queue.Allocate(grid.Samples));
        Axis[] axes = grid.LongAxes();
        rows = axes.Length > 1 ? new(backend, queue, grid, axes[0]) : null;
        columns = axes.Length > 2 ? new(backend, queue, grid, axes[1]) : null;
        slowest = new(backend, queue, grid, axes[^1], spacing);
    }

    private Stored<T> Work => new(work);

    public override void Solve<TSource, TSink>(double rho, TSource source, TSink sink)
    {
        if (rows is null)
        {
            backend.Run(grid, new Pipe<T, TSource, Stored<T>>(source, Work));
            slowest.Solve(work, rho);
            backend.Run(grid, new Pipe<T, Stored<T>, TSink>(Work, sink));
            return;
        }
        rows.Forward(source, work);
        Finish(rows, rho, sink);
    }

    public override void SolveAfter<TKernel, TSource, TSink>(
        Backend<T> backend, Grid grid, TKernel first, double rho, TSource source, TSink sink)
    {
        if (rows is not { CanPrepare: true } || grid.Depth > 1 || grid.Channels > 1)
        {
            base.SolveAfter(backend, grid, first, rho, source, sink);
            return;
        }
        rows.Forward(first, source, work);
        Finish(rows, rho, sink);
    }

    private void Finish<TSink>(AxisCosine<T> first, double rho, TSink sink) where TSink : unmanaged, ISink<T>
    {
        columns?.Forward(Work, work);
        slowest.Solve(work, rho);
        columns?.Inverse(work, Work);
        first.Inverse(work, sink);
    }
}

/// <summary>Hands a source to a sink, in every channel.</summary>
internal readonly struct Pipe<T, TSource, TSink>(TSource source, TSink sink) : IKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TSource : unmanaged, ISource<T> where TSink : unmanaged, ISink<T>
{
    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site)
    {
        for (int c = 0; c < site.Channels; c++)
        {
            sink.Accept(ref site, c, source.Value<V, S>(ref site, c));
        }
    }
}
