namespace GpuAdmm.Splitting;

/// <summary>Fessler's diagonal matrix above H, taken term by term: Σ wᵢ·Diag(|KᵢᵀKᵢ|·1).</summary>
internal sealed class DiagonalMajoriser<T>(NormalMatrix<T> matrix) : LinearSolver<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> backend = matrix.Backend;
    private readonly double[][] rowSums = [.. matrix.Loose.Select(i => RowSums(matrix.Operators[i].Source))];
    private readonly Field<T> inverse = matrix.Backend.Allocate(matrix.Length);
    private double[] inverted = [];

    public override bool Linearises(BoundOperator<T> map) => map.Source.Tightness is null;

    public override void Solve(ReadOnlySpan<double> weights, Field<T> r, Field<T> x)
    {
        if (!weights.SequenceEqual(inverted))
        {
            double shift = matrix.Shift(inverted = weights.ToArray());
            // An unknown that no term reads feels no pull either.
            backend.Write([.. Enumerable.Range(0, (int)matrix.Length)
                .Select(j => shift + matrix.Loose.Select((i, k) => inverted[i] * rowSums[k][j]).Sum())
                .Select(sum => sum > 0 ? 1 / sum : 0)], inverse);
        }
        backend.Multiply(r, r, inverse);
        backend.Add(x, 1, r);
    }

    // The signs of KᵀK are all alike if those of K are, and a gradient's form a chessboard. One product then adds up the sizes.
    private static double[] RowSums(Operator k)
    {
        if (k.HasOneSign || k is Gradient)
        {
            var board = (k as Gradient)?.Grid ?? new(1);
            double[] signs = [.. Enumerable.Range(0, k.Columns).Select(i =>
                (i % board.Width + i / board.Width % board.Height + i / board.Width / board.Height % board.Depth) % 2 * 2 - 1.0)];
            return Array.ConvertAll(k.Transpose().Apply<double>(k.Apply<double>(signs)), Math.Abs);
        }
        Require.That(k.Columns <= Factorization<T>.LargestOrder, "options",
            $"With entries of both signs, a diagonal majoriser takes at most {Factorization<T>.LargestOrder} columns.");
        var gram = k.TabulateGram();
        return [.. Enumerable.Range(0, k.Columns)
            .Select(i => Enumerable.Range(0, k.Columns).Sum(j => Math.Abs(gram[Math.Max(i, j), Math.Min(i, j)])))];
    }
}
