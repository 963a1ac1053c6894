namespace GpuAdmm.Splitting;

/// <summary>D, by the denoiser's own <see cref="Differences{T}"/>.</summary>
internal sealed class Gradient(Grid grid, Spacing spacing) : Operator(grid.Axes * grid.Samples, grid.Samples)
{
    public Grid Grid => grid;

    public Spacing Spacing => spacing;

    internal override Grid? Domain => grid;

    internal override BoundOperator<T> Bind<T>(Backend<T> backend) => new Bound<T>(this, backend);

    internal override bool Symbol<T>(Backend<T> backend, Basis basis, Field<T> target)
    {
        if (basis != Basis.Samples)
        {
            new LaplacianSymbol<T>(backend, grid, spacing, basis).AddTo(target, 1);
        }
        return basis != Basis.Samples;
    }

    private protected override double BoundNorm() =>
        Math.Sqrt(Enum.GetValues<Axis>().Sum(axis => spacing.Eigenvalue(axis, grid.Extent(axis) - 1, grid.Extent(axis))));

    private sealed class Bound<T>(Gradient source, Backend<T> backend) : BoundOperator<T>(source, backend)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly Differences<T> d = new(source.Spacing);

        public override void Apply(Field<T> x, Field<T> y) =>
            Backend.Run(source.Grid, new Derive<T, Slope<T>>(new(d, x, default), y));

        public override void Adjoint(Field<T> y, Field<T> x) => Backend.Run(source.Grid, new Backward<T>(d, new(y), x, adds: 0));

        public override void AddAdjoint(Field<T> y, Field<T> x) =>
            Backend.Run(source.Grid, new Backward<T>(d, new(y), x, adds: 1));
    }

    private readonly struct Backward<T>(Differences<T> d, StoredFlux<T> y, Field<T> x, int adds) : IKernel<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            for (int c = 0; c < site.Channels; c++)
            {
                V value = d.Adjoint<V, S, StoredFlux<T>>(ref site, y, c);
                site.Store(x, c, adds != 0 ? site.Load(x, c) + value : value);
            }
        }
    }
}
