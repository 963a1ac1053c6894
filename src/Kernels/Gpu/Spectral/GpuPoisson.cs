namespace GpuAdmm.Kernels;

/// <summary>
/// The Poisson solve on a device: cosine transforms along every axis, since a tridiagonal sweep would leave few threads. An
/// image takes five launches: source, rows, columns there and back, rows, sink. Source and sink stay out of the transforms,
/// which are large and so compile only once.
/// </summary>
internal sealed class GpuPoisson<T> : PoissonSolver<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> backend;
    private readonly Grid grid;
    private readonly AxisTransform<T>[] faster;
    private readonly AxisTransform<T> slowest;
    private readonly Field<T> work, across;

    public GpuPoisson(Backend<T> backend, DeviceQueue<T> queue, Grid grid, Spacing spacing)
    {
        (this.backend, this.grid, work) = (backend, grid, queue.Allocate(grid.Samples));
        var axes = AxisTransform<T>.Plan(backend, queue, grid, spacing);
        (faster, slowest) = (axes[..^1], axes[^1]);
        var eigenvalues = Enumerable.Range(0, slowest.Stride).Select(line =>
            spacing.Eigenvalue(Axis.X, line % grid.Width, grid.Width)
            + spacing.Eigenvalue(Axis.Y, line / grid.Width, grid.Height));
        across = backend.Allocate([.. eigenvalues.Select(T.CreateTruncating)]);
    }

    public override void Solve<TSource, TSink>(double rho, TSource source, TSink sink)
    {
        backend.Run(grid, new Pipe<T, TSource, Stored<T>>(source, new(work)));
        foreach (var axis in faster)
        {
            axis.Cosine(work, inverse: false);
        }
        slowest.Solve(work, across, rho);
        foreach (var axis in faster)
        {
            axis.Cosine(work, inverse: true);
        }
        backend.Run(grid, new Pipe<T, Stored<T>, TSink>(new(work), sink));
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
