using System.Numerics.Tensors;

namespace GpuAdmm.Splitting;

/// <summary>The indicator of Ax = b, kept as Qx = d with orthonormal rows, so that the projection is t − Qᵀ(Qt − d).</summary>
internal sealed class AffineSet : Function
{
    private readonly DenseMatrix q;
    private readonly double[] d;
    private readonly bool isEmpty;

    public AffineSet(Operator a, double[] b)
    {
        var (rows, basis) = (a.Tabulate(), new Matrix(Math.Min(a.Rows, a.Columns), a.Columns));
        double dependent = Math.Max(1e-11, 16 * ((a as DenseMatrix)?.Rounding ?? 0));
        (Length, q, d) = (a.Columns, new(basis), new double[basis.Rows]);
        var row = new double[a.Columns];
        for (int i = 0, rank = 0; i < a.Rows; i++)
        {
            rows[i].CopyTo(row);
            double value = b[i], whole = TensorPrimitives.Norm<double>(row), rest = Orthogonalise(row, ref value, rank);
            if (rest < 0.7 * whole)
            {
                // Gram-Schmidt loses digits when it cancels, and a second pass is enough to restore them.
                rest = Orthogonalise(row, ref value, rank);
            }
            if (rest > dependent * whole && rank < basis.Rows)
            {
                TensorPrimitives.Divide(row, rest, basis[rank]);
                d[rank++] = value / rest;
            }
            else
            {
                // The data may have been rounded to single precision.
                double size = Math.Abs(b[i]) + whole * TensorPrimitives.Norm<double>(d);
                isEmpty |= Math.Abs(value) > Math.Max(1e-6, dependent) * size;
            }
        }
    }

    internal override BoundFunction<T> Bind<T>(Backend<T> backend) =>
        new Bound<T>(backend, q.Bind(backend), backend.Store(d)) { Finiteness = Finiteness.Indicator, IsEmpty = isEmpty };

    private double Orthogonalise(Span<double> row, ref double value, int rank)
    {
        for (int k = 0; k < rank; k++)
        {
            double share = TensorPrimitives.Dot<double>(row, q.Entries[k]);
            TensorPrimitives.MultiplyAdd(q.Entries[k], -share, row, row);
            value -= share * d[k];
        }
        return TensorPrimitives.Norm<double>(row);
    }

    private sealed class Bound<T>(Backend<T> backend, BoundOperator<T> q, Field<T> d) : BoundFunction<T>(backend)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly Field<T> misfit = backend.Allocate(d.Length);

        // A projected point may lie outside by its rounding.
        public override double Value(Field<T> x) =>
            !IsEmpty && Backend.Norm(Misfit(x)) <= 100 * Precision<T>.Epsilon * Backend.Norm(x) ? 0 : double.PositiveInfinity;

        public override void Prox(Field<T> t, double step) => q.AddAdjoint(Misfit(t), IsEmpty
            ? throw new InvalidOperationException("The equations contradict each other, so the set is empty.") : t);

        private Field<T> Misfit(Field<T> x)
        {
            q.Apply(x, misfit);
            Backend.Set(misfit, 1, d, -1, misfit);
            return misfit;
        }
    }
}
