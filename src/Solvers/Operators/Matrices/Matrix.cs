using System.Numerics.Tensors;

namespace GpuAdmm.Splitting;

/// <summary>A dense matrix on the host. Its rows are padded with zeros to whole vectors, and counted up to whole tiles.</summary>
internal sealed class Matrix
{
    /// <summary>The widest lane, in samples.</summary>
    public const int Lanes = 16;

    public Matrix(int rows, int columns)
    {
        long pitch = (columns + Lanes - 1L) / Lanes * Lanes,
            length = (rows + MatrixTile.Size - 1L) / MatrixTile.Size * MatrixTile.Size * pitch;
        Require.That(length <= Array.MaxLength, nameof(rows), $"A dense matrix of {rows} by {columns} is too large.");
        (Rows, Columns, Pitch, Values) = (rows, columns, (int)pitch, new double[length]);
    }

    public int Rows { get; }

    public int Columns { get; }

    public int Pitch { get; }

    public double[] Values { get; }

    public Span<double> this[int row] => Values.AsSpan(row * Pitch, Columns);

    public ref double this[int row, int column] => ref Values[row * Pitch + column];

    /// <summary>The matrix whose i-th row is what a map makes of the i-th unit vector.</summary>
    public static Matrix Tabulate(Backend<double> backend, int rows, int columns, Action<Field<double>, Field<double>> map)
    {
        var (matrix, unit, image) = (new Matrix(rows, columns), backend.Allocate(rows), backend.Allocate(columns));
        for (int i = 0; i < rows; i++)
        {
            backend.Clear(unit);
            backend.Upload([1], unit.Slice(i, 1));
            map(unit, image);
            backend.Download(image, matrix[i]);
        }
        return matrix;
    }

    [MethodImpl(AggressiveOptimization)]
    public Matrix Transpose()
    {
        var result = new Matrix(Columns, Rows);
        for (int band = 0; band < Rows; band += Lanes)
        {
            for (int j = 0, end = Math.Min(Rows, band + Lanes); j < Columns; j++)
            {
                for (int i = band; i < end; i++)
                {
                    result[j, i] = this[i, j];
                }
            }
        }
        return result;
    }

    [MethodImpl(AggressiveOptimization)]
    public Matrix SelectColumns(ReadOnlySpan<int> columns)
    {
        var result = new Matrix(Rows, columns.Length);
        for (int i = 0; i < Rows; i++)
        {
            Span<double> from = this[i], to = result[i];
            for (int j = 0; j < columns.Length; j++)
            {
                to[j] = from[columns[j]];
            }
        }
        return result;
    }

    /// <summary>The lower triangle of AAᵀ. What lies above it means nothing.</summary>
    [MethodImpl(AggressiveOptimization)]
    public Matrix RowProducts()
    {
        // A band of rows stays in the cache while the rows before it stream past.
        int height = Math.Max(1, (1 << 14) / Pitch) * MatrixTile.Size;
        var result = new Matrix(Rows, Rows);
        for (int band = 0; band < Rows; band += height)
        {
            for (int j = 0, end = Math.Min(Rows, band + height); j < end; j += MatrixTile.Size)
            {
                for (int i = Math.Max(band, j); i < end; i += MatrixTile.Size)
                {
                    var dots = MatrixTile.Dots(this, i, this, j, 0, Columns);
                    for (int k = 0; k < MatrixTile.Size * MatrixTile.Size; k++)
                    {
                        result[i + k / MatrixTile.Size, j + k % MatrixTile.Size] = dots[k];
                    }
                }
            }
        }
        return result;
    }

    public void Add(double factor, Matrix other) => TensorPrimitives.MultiplyAdd(other.Values, factor, Values, Values);
}
