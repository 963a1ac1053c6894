namespace GpuAdmm.Splitting;

/// <summary>A sparse matrix, compressed both by rows and by columns, so that neither product needs atomic additions.</summary>
internal sealed class SparseMatrix(int rows, int columns, int[] rowOf, int[] columnOf, double[] values) : Operator(rows, columns)
{
    private readonly Compressed byRow = Compress(rows, rowOf, columnOf, values);
    private readonly Compressed byColumn = Compress(columns, columnOf, rowOf, values);

    internal override BoundOperator<T> Bind<T>(Backend<T> backend)
    {
        Action<Field<T>, Field<T>> Upload(Compressed lines)
        {
            var (starts, indices) = (backend.AllocateIndices(lines.Starts), backend.AllocateIndices(lines.Indices));
            var entries = backend.Store(lines.Values);
            return (from, to) => backend.RunScalar(Grid.Flat(to.Length), new Product<T>(starts, indices, entries, from, to));
        }
        return new Delegated<T>(this, backend, Upload(byRow), Upload(byColumn));
    }

    // A counting sort. The spare entry keeps the fields of a zero matrix from being empty.
    private static Compressed Compress(int count, int[] lineOf, int[] indexOf, double[] values)
    {
        var lines = new Compressed(new int[count + 1], new int[values.Length], new double[values.Length + 1]);
        foreach (int line in lineOf)
        {
            lines.Starts[line]++;
        }
        for (int line = 1; line <= count; line++)
        {
            lines.Starts[line] += lines.Starts[line - 1];
        }
        for (int k = values.Length - 1; k >= 0; k--)
        {
            int place = --lines.Starts[lineOf[k]];
            (lines.Indices[place], lines.Values[place]) = (indexOf[k], values[k]);
        }
        return lines;
    }

    private sealed record Compressed(int[] Starts, int[] Indices, double[] Values);

    private readonly struct Product<T>(Field<T> starts, Field<T> indices, Field<T> values, Field<T> x, Field<T> y) : IKernel<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V sum = V.Zero;
            for (int k = site.ReadIndex(starts, site.Column), end = site.ReadIndex(starts, site.Column + 1); k < end; k++)
            {
                sum = V.MultiplyAdd(site.LoadAt(values, k), site.LoadAt(x, site.ReadIndex(indices, k)), sum);
            }
            site.Store(y, 0, sum);
        }
    }
}
