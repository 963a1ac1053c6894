namespace GpuAdmm.Splitting;

/// <summary>
/// A Cholesky factorisation, kept until the weights change. Where H = cI + wAᵀA and A is wide, it is of the smaller matrix in
/// Woodbury's identity, H⁻¹ = (I − Aᵀ(cI + wAAᵀ)⁻¹Aw) / c.
/// </summary>
internal sealed class Factorization<T> : LinearSolver<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The largest order, whose factorisation takes about a second.</summary>
    public const int LargestOrder = 4096;

    private readonly NormalMatrix<T> matrix;
    private readonly BoundOperator<T>? wide;
    private readonly Matrix[] grams;
    private readonly Field<T> first, second;
    private DenseMatrix.Bound<T>? factor;
    private double[] factored = [];

    public Factorization(NormalMatrix<T> matrix)
    {
        int order = Order(matrix);
        Require.That(order <= 4 * LargestOrder, "options", $"A matrix of order {order} is too large to factorise.");
        (this.matrix, wide) = (matrix, Wide(matrix));
        grams = wide is not null ? [wide.Source.Tabulate().RowProducts()]
            : Array.ConvertAll(matrix.Loose, i => matrix.Operators[i].Source.TabulateGram());
        (first, second) = (matrix.Backend.Allocate(order), matrix.Backend.Allocate(order));
    }

    public override bool IsCostlyToChange => first.Length > 100;

    public static int Order(NormalMatrix<T> matrix) => Wide(matrix)?.Source.Rows ?? (int)Math.Min(matrix.Length, int.MaxValue);

    public override void Solve(ReadOnlySpan<double> weights, Field<T> r, Field<T> x)
    {
        if (!weights.SequenceEqual(factored))
        {
            Factor(factored = weights.ToArray());
        }
        if (wide is null)
        {
            factor!.Adjoint(r, first);
            factor.Apply(first, second);
            matrix.Backend.Add(x, 1, second);
            return;
        }
        double shift = matrix.Shift(weights);
        matrix.Backend.Add(x, 1 / shift, r);
        wide.Apply(r, first);
        factor!.Adjoint(first, second);
        factor.Apply(second, first);
        wide.Adjoint(first, r);
        matrix.Backend.Add(x, -weights[matrix.Loose[0]] / shift, r);
    }

    private static BoundOperator<T>? Wide(NormalMatrix<T> matrix) =>
        matrix.Loose is [int only] && matrix.Operators[only] is { Source: DenseMatrix a } bound && a.Rows < a.Columns
        && matrix.Operators.Any(k => k.Source.Tightness > 0) ? bound : null;

    private void Factor(double[] weights)
    {
        var sum = new Matrix((int)first.Length, (int)first.Length);
        for (int k = 0; k < grams.Length; k++)
        {
            sum.Add(weights[matrix.Loose[k]], grams[k]);
        }
        double shift = matrix.Shift(weights);
        for (int i = 0; i < sum.Rows; i++)
        {
            sum[i, i] += shift;
        }
        var u = Cholesky.InverseFactor(sum);
        if (factor is null)
        {
            factor = new(new(u), matrix.Backend);
        }
        else
        {
            factor.Load(u);
        }
    }
}
