using System.Numerics.Tensors;

namespace GpuAdmm.Splitting;

/// <summary>A dense matrix as an operator.</summary>
/// <param name="entries">The matrix.</param>
/// <param name="rounding">The relative error of the entries as they were given.</param>
internal sealed class DenseMatrix(Matrix entries, double rounding = 0) : Operator(entries.Rows, entries.Columns)
{
    private double? gain;
    private Matrix? gram;

    public Matrix Entries => entries;

    public double Rounding => rounding;

    // The mean of the squared singular values.
    internal override double Gain => gain ??= TensorPrimitives.SumOfSquares<double>(entries.Values) / Math.Min(Rows, Columns);

    internal override long Size => (long)Rows * Columns;

    internal override Matrix Tabulate() => entries;

    internal override Matrix TabulateGram() => gram ??= entries.Transpose().RowProducts();

    internal override BoundOperator<T> Bind<T>(Backend<T> backend) => new Bound<T>(this, backend);

    /// <summary>
    /// Both products stream through the one stored matrix in its own order. Each leaves partial sums, which a second pass adds
    /// in a fixed order.
    /// </summary>
    internal sealed class Bound<T> : BoundOperator<T> where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Kx: one line of sites takes this many columns of a row. Kᵀy: one takes this many rows.
        private const int Segment = 1024, Band = 8;

        private readonly Field<T> matrix, padded, partials;
        private readonly int rows, columns, pitch, segments, bands;

        public Bound(DenseMatrix source, Backend<T> backend) : base(source, backend)
        {
            (rows, columns, pitch) = (source.Rows, source.Columns, source.Entries.Pitch);
            (segments, bands) = ((pitch - 1) / Segment + 1, (rows - 1) / Band + 1);
            (matrix, padded) = (backend.Allocate((long)rows * pitch), backend.Allocate(pitch));
            partials = backend.Allocate(Math.Max((long)rows * segments * Matrix.Lanes, (long)bands * columns));
            Load(source.Entries);
        }

        /// <summary>Takes other entries of the same size. They go in pieces, so that rounding them needs no second matrix.</summary>
        public void Load(Matrix entries)
        {
            const int Piece = 1 << 18;
            var narrow = Precision<T>.IsDouble ? null : new T[Math.Min(Piece, matrix.Length)];
            for (long start = 0; start < matrix.Length; start += Piece)
            {
                var piece = entries.Values.AsSpan((int)start, (int)Math.Min(Piece, matrix.Length - start));
                Backend.Upload(Precision<T>.Narrow(piece, narrow), matrix.Slice(start, piece.Length));
            }
        }

        public override void Apply(Field<T> x, Field<T> y)
        {
            Backend.Copy(x, padded.Slice(0, columns));
            Backend.Run(new(Matrix.Lanes, segments, Batch: rows), new AlongRows(matrix, padded, partials, pitch));
            Backend.RunScalar(new(rows), new Total(partials, y, segments * Matrix.Lanes, 1, segments * Matrix.Lanes));
        }

        public override void Adjoint(Field<T> y, Field<T> x)
        {
            Backend.Run(new(columns, bands), new DownColumns(matrix, y, partials, rows, pitch));
            Backend.Run(new(columns), new Total(partials, x, 1, columns, bands));
        }

        private readonly struct AlongRows(Field<T> a, Field<T> x, Field<T> partials, int pitch) : IKernel<T>
        {
            [MethodImpl(AggressiveInlining)]
            void IKernel<T>.Apply<V, S>(ref S site)
            {
                const int Step = Matrix.Lanes;
                long row = (long)site.Slice * pitch;
                int j = site.Row * Segment + site.Column, end = Math.Min((site.Row + 1) * Segment, pitch);
                V even = V.Zero, odd = V.Zero;
                for (; j + Step < end; j += 2 * Step)
                {
                    even = V.MultiplyAdd(site.LoadAt(a, row + j), site.LoadAt(x, j), even);
                    odd = V.MultiplyAdd(site.LoadAt(a, row + j + Step), site.LoadAt(x, j + Step), odd);
                }
                if (j < end)
                {
                    even = V.MultiplyAdd(site.LoadAt(a, row + j), site.LoadAt(x, j), even);
                }
                site.Store(partials, 0, even + odd);
            }
        }

        private readonly struct DownColumns(Field<T> a, Field<T> y, Field<T> partials, int rows, int pitch) : IKernel<T>
        {
            [MethodImpl(AggressiveInlining)]
            void IKernel<T>.Apply<V, S>(ref S site)
            {
                V sum = V.Zero;
                for (int i = site.Row * Band, end = Math.Min(i + Band, rows); i < end; i++)
                {
                    sum = V.MultiplyAdd(site.LoadAt(a, (long)i * pitch + site.Column), V.Of(site.Read(y, i)), sum);
                }
                site.Store(partials, 0, sum);
            }
        }

        private readonly struct Total(Field<T> partials, Field<T> target, int across, int along, int count) : IKernel<T>
        {
            [MethodImpl(AggressiveInlining)]
            void IKernel<T>.Apply<V, S>(ref S site)
            {
                V sum = V.Zero;
                for (int k = 0; k < count; k++)
                {
                    sum += site.LoadAt(partials, (long)site.Column * across + (long)k * along);
                }
                site.Store(target, 0, sum);
            }
        }
    }
}
