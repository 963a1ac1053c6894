namespace GpuAdmm.Solvers;

/// <summary>
/// A metric that the cosine transform diagonalises, given the symbol of a bound on KᵀK. Its grid may be larger than the
/// image, to transform quickly: the extra pixels are unknowns that no term reads, so the bound still holds.
/// </summary>
internal sealed class CosineMetric<T> : Metric<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> backend;
    private readonly Grid grid, wide;
    private readonly Transforms<T> transforms;
    private readonly Field<T> spectrum, symbol, laplacian;

    public CosineMetric(Backend<T> backend, Grid grid, Grid wide, Spacing spacing, double[] operatorSymbol)
    {
        (this.backend, this.grid, this.wide) = (backend, grid, wide.Planes());
        (spectrum, transforms) = (backend.Allocate(wide.Samples), backend.PlanTransforms(this.wide));
        double[] Along(Axis axis) =>
            [.. Enumerable.Range(0, wide.Extent(axis)).Select(k => spacing.Eigenvalue(axis, k, wide.Extent(axis)))];
        var (x, y, z) = (Along(Axis.X), Along(Axis.Y), Along(Axis.Z));
        var values = new T[operatorSymbol.Length];
        for (int row = 0, i = 0; row < y.Length * z.Length; row++)
        {
            double across = y[row % y.Length] + z[row / y.Length];
            foreach (double along in x)
            {
                values[i++] = T.CreateTruncating(along + across);
            }
        }
        laplacian = backend.Allocate(values);
        System.Numerics.Tensors.TensorPrimitives.ConvertTruncating<double, T>(operatorSymbol, values);
        symbol = backend.Allocate(values);
    }

    /// <summary>A factor on the symbol.</summary>
    public double Margin { get; set; } = 1;

    public override void Move(Field<T> x, Pull<T> pull, Stiffness stiffness)
    {
        backend.Run(grid, new Push<T>(pull, pull.Force, T.Zero));
        // With a weight of 0, M would be singular wherever the operator is, and would magnify rounding without bound.
        stiffness = stiffness with { Identity = stiffness.Identity + 16 * Precision<T>.Epsilon * stiffness.Operator };
        Filter(pull.Force, x, stiffness, inverse: true, accumulate: true);
    }

    public override double? OperatorNorm(Field<T> x, Field<T> scratch)
    {
        Filter(x, scratch, new(0, 1, 0), inverse: false);
        return Math.Sqrt(Math.Max(backend.Dot(x, scratch), 0));
    }

    /// <summary>Stores M·source or M⁻¹·source in the target, or adds it.</summary>
    public void Filter(Field<T> source, Field<T> target, Stiffness stiffness, bool inverse, bool accumulate = false)
    {
        var (planes, inset) = (grid.Planes(), new Inset(grid, wide));
        if (planes != wide)
        {
            backend.Clear(spectrum);
        }
        backend.Run(planes, new Embed<T>(source, spectrum, inset));
        transforms.Cosine(spectrum, inverse: false);
        backend.Run(new Grid((int)symbol.Length, Channels: wide.Batch), new Weigh(spectrum, symbol, laplacian, inverse ? 1 : 0,
            T.CreateTruncating(stiffness.Identity), T.CreateTruncating(stiffness.Operator * Margin),
                T.CreateTruncating(stiffness.Gradient)));
        transforms.Cosine(spectrum, inverse: true);
        backend.Run(planes, new Crop<T>(spectrum, target, inset, accumulate ? 1 : 0));
    }

    private readonly struct Weigh(
        Field<T> spectrum, Field<T> symbol, Field<T> laplacian, int inverts, T identity, T onSymbol, T onLaplacian) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V factor = V.Of(identity) + V.Of(onSymbol) * site.Load(symbol) + V.Of(onLaplacian) * site.Load(laplacian);
            factor = inverts != 0 ? V.One / factor : factor;
            for (int c = 0; c < site.Channels; c++)
            {
                site.Store(spectrum, c, factor * site.Load(spectrum, c));
            }
        }
    }
}
