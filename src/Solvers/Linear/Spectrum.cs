namespace GpuAdmm.Splitting;

/// <summary>
/// H as a diagonal matrix in one basis. Each operator's symbol, offered or measured, is checked against the operator on a
/// random vector. If all pass this is an exact solve, and otherwise a preconditioner.
/// </summary>
internal sealed class Spectrum<T> : LinearSolver<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NormalMatrix<T> matrix;
    private readonly Backend<T> backend;
    private readonly Diagonaliser<T> basis;
    private readonly Dictionary<int, (Field<T> Values, bool IsExact)> symbols = [];
    private readonly HashSet<BoundOperator<T>> flat = [];
    private readonly Field<T> inverse;
    private double[] inverted = [];
    private bool isRoot;

    public Spectrum(NormalMatrix<T> matrix, Basis kind)
    {
        (this.matrix, backend) = (matrix, matrix.Backend);
        basis = new(backend, kind, matrix.Grid ?? Grid.Flat(matrix.Length));
        inverse = backend.Allocate(matrix.Length);
        var (truth, claim) = (inverse, backend.Allocate(matrix.Length));
        foreach (int i in matrix.Loose)
        {
            var values = backend.Allocate(matrix.Length);
            double[]? offered = matrix.Operators[i].Source.Symbol(kind);
            if (offered is null)
            {
                basis.Measure((x, result) => matrix.Gram(i, x, result), claim, values);
            }
            for (long start = 0; offered is not null && start < values.Length; start += offered.Length)
            {
                backend.Write(offered, values.Slice(start, offered.Length));
            }
            matrix.Gram(i, matrix.Probe, truth);
            backend.Copy(matrix.Probe, claim);
            basis.Filter(claim, values);
            var probed = backend.Compare(truth, claim);
            bool isExact = probed.Distance <= 1000 * Precision<T>.Epsilon * probed.First;
            if (!isExact && offered is null)
            {
                var plain = backend.Compare(truth, matrix.Probe);
                double mean = plain.Dot / (plain.Second * plain.Second);
                if (kind == Basis.Fourier && probed.Distance * probed.Distance < plain.First * plain.First - mean * plain.Dot)
                {
                    // Where the symbol is 0, the operator itself need not be.
                    backend.Shift(values, 0.01 * mean);
                }
                else
                {
                    // The mean eigenvalue does better than the measurement.
                    Flatten(i, values, mean);
                }
            }
            symbols[i] = (values, isExact);
        }
    }

    public int ExactCount => symbols.Values.Count(symbol => symbol.IsExact);

    public bool IsExact => ExactCount == symbols.Count;

    /// <summary>How many operators are stood for by a mere constant.</summary>
    public int FlatCount => flat.Count;

    public override bool Linearises(BoundOperator<T> map) => flat.Contains(map);

    public bool Diagonalises(int index) => !symbols.TryGetValue(index, out var symbol) || symbol.IsExact;

    /// <summary>Replaces the symbol of each operator that is not diagonal by (‖K‖²·slack)·I, which lies above it.</summary>
    public void Majorise(double slack)
    {
        foreach (var (i, symbol) in symbols.Where(entry => !entry.Value.IsExact))
        {
            Flatten(i, symbol.Values, slack * Math.Pow(matrix.Operators[i].Source.NormBound, 2));
        }
    }

    public override void Solve(ReadOnlySpan<double> weights, Field<T> r, Field<T> x)
    {
        Divide(weights, r);
        backend.Add(x, 1, r);
    }

    /// <summary>r = H⁻¹r, or H^(−½)r.</summary>
    public void Divide(ReadOnlySpan<double> weights, Field<T> r, bool byRoot = false)
    {
        if (!weights.SequenceEqual(inverted) || byRoot != isRoot)
        {
            (inverted, isRoot) = (weights.ToArray(), byRoot);
            Sum(weights, inverse);
            // The floor keeps a singular H from magnifying rounding errors in its null space.
            double floor = Math.Max(4 * Precision<T>.Epsilon * backend.Peak(inverse), 1e-30);
            backend.Run(Grid.Flat(inverse.Length), new Invert(inverse, T.CreateTruncating(floor), byRoot ? 1 : 0));
        }
        basis.Filter(r, inverse);
    }

    /// <summary>The eigenvalues of H.</summary>
    public void Sum(ReadOnlySpan<double> weights, Field<T> target)
    {
        Fill(target, matrix.Shift(weights));
        foreach (int i in matrix.Loose)
        {
            backend.Add(target, weights[i], symbols[i].Values);
        }
    }

    private void Flatten(int index, Field<T> symbol, double value)
    {
        Fill(symbol, value);
        flat.Add(matrix.Operators[index]);
    }

    private void Fill(Field<T> target, double value)
    {
        backend.Clear(target);
        backend.Shift(target, value);
    }

    private readonly struct Invert(Field<T> values, T floor, int root) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V value = V.Max(site.Load(values), V.Of(floor));
            site.Store(values, 0, V.One / (root != 0 ? V.Sqrt(value) : value));
        }
    }
}
