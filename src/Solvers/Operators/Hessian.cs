using System.Numerics.Tensors;

namespace GpuAdmm.Splitting;

/// <summary>H, by <see cref="Curvature{T}"/>.</summary>
internal sealed class Hessian(Grid grid, Spacing spacing)
    : Operator(Curvature<float>.Components(grid.Axes) * grid.Samples, grid.Samples)
{
    public Grid Grid => grid;

    public Spacing Spacing => spacing;

    internal override Grid? Domain => grid;

    internal override BoundOperator<T> Bind<T>(Backend<T> backend) => new Bound<T>(this, backend);

    // The mirrors stand at the borders, so no larger grid will do.
    internal override CosineBound? CosineBound(Grid on) =>
        on.Planes() == grid.Planes() ? new TabulatedBound(Eigenvalues()) { IsExact = true } : null;

    private protected override double BoundNorm() => Math.Pow(new Gradient(grid, spacing).NormBound, 2);

    private IEnumerable<double[]> Eigenvalues()
    {
        double[] across = [.. Enumerable.Range(0, grid.Width).Select(k => spacing.Eigenvalue(Axis.X, k, grid.Width))];
        for (int row = 0; row < grid.Depth * grid.Height; row++)
        {
            var (z, y) = Math.DivRem(row, grid.Height);
            double rest = spacing.Eigenvalue(Axis.Y, y, grid.Height) + spacing.Eigenvalue(Axis.Z, z, grid.Depth);
            var values = new double[grid.Width];
            TensorPrimitives.Add<double>(across, rest, values);
            TensorPrimitives.Multiply<double>(values, values, values);
            yield return values;
        }
    }

    private sealed class Bound<T>(Hessian source, Backend<T> backend) : BoundOperator<T>(source, backend)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public override void Apply(Field<T> x, Field<T> y) =>
            Backend.Run(source.Grid, new Derive<T, Curvature<T>>(new(source.Spacing, x), y));

        public override void Adjoint(Field<T> y, Field<T> x) =>
            Backend.Run(source.Grid, new Backward<T>(new(source.Spacing), y, x, 0));

        public override void AddAdjoint(Field<T> y, Field<T> x) =>
            Backend.Run(source.Grid, new Backward<T>(new(source.Spacing), y, x, 1));
    }

    private readonly struct Backward<T>(SecondDifferences<T> d, Field<T> y, Field<T> x, int adds) : IKernel<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            for (int c = 0; c < site.Channels; c++)
            {
                V value = d.Adjoint<V, S>(ref site, y, c);
                site.Store(x, c, adds != 0 ? site.Load(x, c) + value : value);
            }
        }
    }
}
