namespace GpuAdmm.Solvers;

/// <summary>
/// A back end on which D has no rows for a block's held pixels. The Poisson solve keeps them, which adds a positive semidefinite
/// proximal term to the u step: ADMM still converges, and to the same solution.
/// </summary>
internal sealed class SeamedBackend<T>(Backend<T> inner) : Backend<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public Seams Seams { get; set; }

    public override void Reserve(long length) => inner.Reserve(length);

    public override Field<T> Allocate(long length) => inner.Allocate(length);

    public override void Upload(ReadOnlySpan<T> source, Field<T> target, Packing packing) =>
        inner.Upload(source, target, packing);

    public override void Download(Field<T> source, Span<T> target, Packing packing, Units<T>? units = null) =>
        inner.Download(source, target, packing, units);

    public override void Clear(Field<T> field) => inner.Clear(field);

    public override void Run<TKernel>(Grid grid, TKernel kernel) => inner.Run(grid, new Seamed<T, TKernel>(kernel, Seams));

    public override Sums Sum<TKernel>(Grid grid, TKernel kernel) => inner.Sum(grid, new Seamed<T, TKernel>(kernel, Seams));

    public override PoissonSolver<T> PlanPoisson(Grid grid, Spacing spacing) =>
        new Poisson(this, inner.PlanPoisson(grid, spacing));

    public override Transforms<T> PlanTransforms(Grid grid) => inner.PlanTransforms(grid);

    public override void Dispose() => inner.Dispose();

    private sealed class Poisson(SeamedBackend<T> owner, PoissonSolver<T> inner) : PoissonSolver<T>
    {
        public override void Solve<TSource, TSink>(double rho, TSource source, TSink sink) =>
            inner.Solve(rho, new SeamedSource<T, TSource>(source, owner.Seams), sink);
    }
}
