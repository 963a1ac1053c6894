using System.Numerics.Tensors;

namespace GpuAdmm.Splitting;

public abstract partial class Operator
{
    /// <summary>A dense matrix, copied from its entries in row-major order.</summary>
    public static Operator Dense<T>(ReadOnlySpan<T> entries, int rows, int columns) where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(rows);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(columns);
        Require.Length(entries.Length, (long)rows * columns, nameof(entries));
        Require.Finite(entries);
        var matrix = new Matrix(rows, columns);
        for (int i = 0; i < rows; i++)
        {
            TensorPrimitives.ConvertTruncating(entries.Slice(i * columns, columns), matrix[i]);
        }
        return new DenseMatrix(matrix, Precision<T>.Epsilon);
    }

    /// <summary>A sparse matrix, from its entries in any order. Entries at the same place add up.</summary>
    public static Operator Sparse(ReadOnlySpan<(int Row, int Column, double Value)> entries, int rows, int columns)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(rows);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(columns);
        var (rowOf, columnOf, values) = (new int[entries.Length], new int[entries.Length], new double[entries.Length]);
        for (int k = 0; k < entries.Length; k++)
        {
            (rowOf[k], columnOf[k], values[k]) = entries[k];
            if ((uint)rowOf[k] >= rows || (uint)columnOf[k] >= columns)
            {
                throw new ArgumentException($"Entry {k}, at ({rowOf[k]}, {columnOf[k]}), lies outside the matrix.",
                    nameof(entries));
            }
        }
        Require.Finite<double>(values, nameof(entries));
        return new SparseMatrix(rows, columns, rowOf, columnOf, values);
    }

    /// <summary>The entries of K, which the caller must not change.</summary>
    internal virtual Matrix Tabulate()
    {
        using var backend = Device.Cpu.Open<double>();
        return Matrix.Tabulate(backend, Rows, Columns, Bind(backend).Adjoint);
    }

    /// <summary>At least the lower triangle of KᵀK, likewise.</summary>
    internal virtual Matrix TabulateGram()
    {
        using var backend = Device.Cpu.Open<double>();
        var (bound, image) = (Bind(backend), backend.Allocate(Rows));
        return Matrix.Tabulate(backend, Columns, Columns, (x, result) => bound.Gram(x, image, result));
    }
}
