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
        // Kx: one line of sites takes this many columns of four rows. Kᵀy: one takes this many rows.
        private const int Segment = 1024, Band = 16;

        private readonly Field<T> matrix, paddedX, paddedY, partials, subtotals;
        private readonly int rows, columns, pitch, lanes, segments, bands, groups;

        public Bound(DenseMatrix source, Backend<T> backend) : base(source, backend)
        {
            (rows, columns, pitch, lanes) = (source.Rows, source.Columns, source.Entries.Pitch, backend.Lanes);
            (segments, bands) = ((pitch - 1) / Segment + 1, (rows - 1) / Band + 1);
            matrix = backend.Allocate((long)bands * Band * pitch);
            (paddedX, paddedY) = (backend.Allocate(pitch), backend.Allocate(matrix.Length / pitch));
            partials = backend.Allocate(Math.Max((long)bands * Band * segments * lanes, (long)bands * columns));
            groups = (int)Math.Sqrt(bands);
            subtotals = backend.Allocate((long)groups * columns);
            Load(source.Entries);
        }

        /// <summary>
        /// Takes other entries of the same size. They go in pieces, so that rounding them needs no second matrix.
        /// </summary>
        public void Load(Matrix entries)
        {
            const int Piece = 1 << 18;
            var narrow = Precision<T>.IsDouble ? null : new T[Math.Min(Piece, matrix.Length)];
            for (long start = 0; start < entries.Values.Length; start += Piece)
            {
                var piece = entries.Values.AsSpan((int)start, (int)Math.Min(Piece, entries.Values.Length - start));
                Backend.Upload(Precision<T>.Narrow(piece, narrow), matrix.Slice(start, piece.Length));
            }
        }

        public override void Apply(Field<T> x, Field<T> y)
        {
            Backend.Copy(x, paddedX.Slice(0, columns));
            int count = segments * lanes;
            Backend.Run(new(lanes, segments, Batch: (rows + 3) / 4),
                new AlongRows(matrix, paddedX, partials, pitch, lanes, count));
            Backend.RunScalar(new(rows), new Total(partials, y, count, 1, count, count));
        }

        public override void Adjoint(Field<T> y, Field<T> x)
        {
            Backend.Copy(y, paddedY.Slice(0, rows));
            Backend.Run(new(columns, bands), new DownColumns(matrix, paddedY, partials, pitch));
            // In two stages, so that each core adds up what is in its own cache, and no thread of a GPU adds for long.
            Backend.Run(new(columns, groups), new Total(partials, subtotals, 1, columns, (bands - 1) / groups + 1, bands));
            Backend.Run(new(columns), new Total(subtotals, x, 1, columns, groups, groups));
        }

        // Four rows share each load of x, and keep four streams of memory in flight.
        private readonly struct AlongRows(Field<T> a, Field<T> x, Field<T> partials, long pitch, int step, long perRow)
            : IKernel<T>
        {
            [MethodImpl(AggressiveInlining)]
            void IKernel<T>.Apply<V, S>(ref S site)
            {
                long first = 4 * pitch * site.Slice, end = Math.Min((site.Row + 1L) * Segment, pitch);
                V sum0 = V.Zero, sum1 = V.Zero, sum2 = V.Zero, sum3 = V.Zero;
                for (long j = (long)site.Row * Segment + site.Column; j < end; j += step)
                {
                    V xj = site.LoadAt(x, j);
                    sum0 = V.MultiplyAdd(site.LoadAt(a, first + j), xj, sum0);
                    sum1 = V.MultiplyAdd(site.LoadAt(a, first + pitch + j), xj, sum1);
                    sum2 = V.MultiplyAdd(site.LoadAt(a, first + 2 * pitch + j), xj, sum2);
                    sum3 = V.MultiplyAdd(site.LoadAt(a, first + 3 * pitch + j), xj, sum3);
                }
                long skipped = 3 * perRow * site.Slice;
                site.Store(partials, 0, sum0, skipped);
                site.Store(partials, 0, sum1, skipped + perRow);
                site.Store(partials, 0, sum2, skipped + 2 * perRow);
                site.Store(partials, 0, sum3, skipped + 3 * perRow);
            }
        }

        private readonly struct DownColumns(Field<T> a, Field<T> y, Field<T> partials, long pitch) : IKernel<T>
        {
            [MethodImpl(AggressiveInlining)]
            void IKernel<T>.Apply<V, S>(ref S site)
            {
                // Unrolled, each load walks along one row, which is the pattern that a CPU's prefetcher follows.
                long i = site.Row * Band;
                site.Store(partials, 0, Four<V, S>(ref site, i) + Four<V, S>(ref site, i + 4)
                    + (Four<V, S>(ref site, i + 8) + Four<V, S>(ref site, i + 12)));
            }

            [MethodImpl(AggressiveInlining)]
            private V Four<V, S>(ref S site, long i) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
                Plus(ref site, i, Plus(ref site, i + 1, Plus(ref site, i + 2, Plus(ref site, i + 3, V.Zero))));

            [MethodImpl(AggressiveInlining)]
            private V Plus<V, S>(ref S site, long i, V sum) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
                V.MultiplyAdd(site.LoadAt(a, i * pitch + site.Column), V.Of(site.Read(y, i)), sum);
        }

        // Each line of sites adds its share of the terms.
        private readonly struct Total(Field<T> partials, Field<T> target, int across, int along, int share, int terms)
            : IKernel<T>
        {
            [MethodImpl(AggressiveInlining)]
            void IKernel<T>.Apply<V, S>(ref S site)
            {
                V sum = V.Zero;
                for (int k = site.Row * share, end = Math.Min(k + share, terms); k < end; k++)
                {
                    sum += site.LoadAt(partials, (long)site.Column * across + (long)k * along);
                }
                site.Store(target, 0, sum);
            }
        }
    }
}
