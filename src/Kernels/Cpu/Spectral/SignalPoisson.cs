namespace GpuAdmm.Kernels;

/// <summary>The Poisson solve for grids of one row, on the CPU. The system is tridiagonal, so it needs no transform.</summary>
internal sealed unsafe class SignalPoisson<T>(Backend<T> backend, Grid grid, Spacing spacing) : PoissonSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Field<T> rows = backend.Allocate(grid.Sites);

    public override void Solve<TSource, TSink>(double rho, TSource source, TSink sink)
    {
        var eigenvalues = stackalloc Scalar<T>[Tridiagonal<T, Scalar<T>>.Vectors];
        Tridiagonal<T, Scalar<T>> system = new(eigenvalues, T.Zero, T.One, T.CreateTruncating(rho / (spacing.X * spacing.X)));
        for (int channel = 0; channel < grid.Channels; channel++)
        {
            backend.Run(grid, new Produce<T, TSource>(source, channel, rows, padding: 0));
            for (long row = 0; row < grid.Batch; row++)
            {
                system.SolveFirst((Scalar<T>*)rows.Address + row * grid.Width, grid.Width);
            }
            backend.Run(grid, new Consume<T, TSink>(sink, channel, rows, padding: 0));
        }
    }
}
