namespace GpuAdmm.Splitting;

/// <summary>D, by the denoiser's own <see cref="Differences{T}"/>.</summary>
internal sealed class Gradient(Grid grid, Spacing spacing) : Operator(grid.Axes * grid.Samples, grid.Samples)
{
    public Grid Grid => grid;

    public Spacing Spacing => spacing;

    internal override Grid? Domain => grid;

    internal override BoundOperator<T> Bind<T>(Backend<T> backend) => new Bound<T>(this, backend);

    // The Fourier symbol is that of periodic differences, which lies above the truth.
    internal override double[]? Symbol(Basis basis)
    {
        if (basis == Basis.Samples)
        {
            return null;
        }
        double[] Along(Axis axis) => [.. Enumerable.Range(0, grid.Extent(axis))
            .Select(k => spacing.Eigenvalue(axis, basis == Basis.Fourier ? 2 * k : k, grid.Extent(axis)))];
        var (x, y, z) = (Along(Axis.X), Along(Axis.Y), Along(Axis.Z));
        return [.. z.SelectMany(slice => y.SelectMany(row => x.Select(column => slice + row + column)))];
    }

    private protected override double BoundNorm() =>
        Math.Sqrt(Enum.GetValues<Axis>().Sum(axis => spacing.Eigenvalue(axis, grid.Extent(axis) - 1, grid.Extent(axis))));

    private sealed class Bound<T>(Gradient source, Backend<T> backend) : BoundOperator<T>(source, backend)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly Differences<T> d = new(source.Spacing);

        public override void Apply(Field<T> x, Field<T> y) => Backend.Run(source.Grid, new Forward<T>(d, x, y));

        public override void Adjoint(Field<T> y, Field<T> x) => Backend.Run(source.Grid, new Backward<T>(d, new(y), x, adds: 0));

        public override void AddAdjoint(Field<T> y, Field<T> x) =>
            Backend.Run(source.Grid, new Backward<T>(d, new(y), x, adds: 1));
    }

    private readonly struct Forward<T>(Differences<T> d, Field<T> x, Field<T> y) : IKernel<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            for (int c = 0; c < site.Channels; c++)
            {
                d.Gradient<V, S>(ref site, x, c).Store(ref site, y, c);
            }
        }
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
