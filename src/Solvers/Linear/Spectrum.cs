namespace GpuAdmm.Splitting;

/// <summary>
/// H, or a matrix near it or above it, as a diagonal matrix in one basis: a weighted sum of the operators' symbols.
/// </summary>
internal sealed class Spectrum<T> : LinearSolver<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NormalMatrix<T> matrix;
    private readonly Backend<T> backend;
    private readonly Diagonaliser<T> basis;
    private readonly Dictionary<int, Symbol> symbols = [];
    private readonly Field<T> inverse;
    private double[] inverted = [];
    private bool isRoot;

    /// <summary>
    /// Checks each operator's symbol, offered or measured, against the operator on a random vector. If all pass this is an
    /// exact solve, and otherwise a preconditioner.
    /// </summary>
    public Spectrum(NormalMatrix<T> matrix, Basis kind)
        : this(matrix, new(matrix.Backend, kind, matrix.Grid ?? Grid.Flat(matrix.Length)), matrix.Length)
    {
        var claim = backend.Allocate(matrix.Length);
        foreach (int i in matrix.Loose)
        {
            symbols[i] = Probe(i, kind, truth: inverse, claim);
        }
    }

    private Spectrum(NormalMatrix<T> matrix, Diagonaliser<T> basis, long eigenvalues) =>
        (this.matrix, backend, this.basis, inverse) = (matrix, matrix.Backend, basis, matrix.Backend.Allocate(eigenvalues));

    public int ExactCount => symbols.Values.Count(symbol => symbol.IsExact);

    public bool IsExact => ExactCount == symbols.Count;

    /// <summary>How many operators are stood for by a mere constant.</summary>
    public int FlatCount => symbols.Values.Count(symbol => symbol.Flat is not null);

    /// <summary>
    /// A matrix above H in the cosine basis, from the bounds that the operators state. Where they allow it, its grid is larger
    /// than the image, to transform quickly: the extra pixels are unknowns that no term reads, so the bound still holds.
    /// Null if no operator but a gradient states a bound, or if one states none and may not be flattened.
    /// </summary>
    public static Spectrum<T>? TryBound(NormalMatrix<T> matrix, bool flattens)
    {
        var sources = matrix.Operators.Select(k => k.Source).ToArray();
        if ((sources.OfType<Gradient>().LastOrDefault()?.Grid ?? matrix.Grid)?.Planes() is not { } grid)
        {
            return null;
        }
        int[] others = [.. matrix.Loose.Where(i => sources[i] is not Gradient d || d.Grid.Planes() != grid)];
        int[] stating = [.. others.Where(i => sources[i].Domain?.Planes() == grid && sources[i].CosineBound(grid) is not null)];
        if (stating.Length == 0 || (stating.Length < others.Length && !flattens))
        {
            return null;
        }
        var wide = stating.All(i => sources[i].CosineBound(grid.Smooth()) is not null) ? grid.Smooth() : grid;
        Spectrum<T> spectrum = new(matrix, new(matrix.Backend, Basis.Cosine, grid, wide), wide.Sites / wide.Batch);
        foreach (int i in matrix.Loose)
        {
            spectrum.symbols[i] = stating.Contains(i) ? spectrum.Bound(matrix.Operators[i], wide)
                : others.Contains(i) ? new() { Flat = matrix.Operators[i].SquaredNorm }
                : new() { Laplacian = new(matrix.Backend, wide, ((Gradient)sources[i]).Spacing) };
        }
        return spectrum;
    }

    public override bool Linearises(BoundOperator<T> map) =>
        symbols.Any(entry => entry.Value.Flat is not null && matrix.Operators[entry.Key] == map);

    public bool Diagonalises(int index) => !symbols.TryGetValue(index, out var symbol) || symbol.IsExact;

    /// <summary>Replaces the symbol of each operator that is not diagonal by (‖K‖²·slack)·I, which lies above it.</summary>
    public void Majorise(double slack)
    {
        foreach (int i in matrix.Loose.Where(i => !symbols[i].IsExact))
        {
            symbols[i] = new() { Flat = slack * matrix.Operators[i].SquaredNorm };
        }
    }

    public override void Solve(ReadOnlySpan<double> weights, Field<T> r, Field<T> x)
    {
        Divide(weights, r);
        backend.Add(x, 1, r);
    }

    public override Func<double>? Norm(int index, Field<T> x, Field<T> scratch)
    {
        if (symbols.GetValueOrDefault(index) is not { IsExact: false, Laplacian: null } symbol)
        {
            return null;
        }
        if (symbol.Flat is { } flat)
        {
            return backend.PostNorm(x, Math.Sqrt(flat));
        }
        backend.Copy(x, scratch);
        basis.Filter(scratch, symbol.Values);
        var products = backend.PostCompare(x, scratch);
        return () => Math.Sqrt(Math.Max(products().Dot, 0));
    }

    /// <summary>r = H⁻¹r, or H^(−½)r.</summary>
    public void Divide(ReadOnlySpan<double> weights, Field<T> r, bool byRoot = false)
    {
        if (!weights.SequenceEqual(inverted) || byRoot != isRoot)
        {
            (inverted, isRoot) = (weights.ToArray(), byRoot);
            Sum(weights, inverse);
            // Each symbol's peak is found once, so that a change of the weights needs no wait.
            double peak = matrix.Shift(weights) + symbols.Sum(entry => inverted[entry.Key] * entry.Value.Peak(backend));
            Invert(inverse, peak, inverse, byRoot);
        }
        basis.Filter(r, inverse);
    }

    /// <summary>The eigenvalues of H.</summary>
    public void Sum(ReadOnlySpan<double> weights, Field<T> target)
    {
        backend.Clear(target);
        backend.Shift(target, matrix.Shift(weights));
        foreach (var (i, symbol) in symbols)
        {
            symbol.Laplacian?.AddTo(target, weights[i]);
            if (symbol.Flat is { } flat)
            {
                backend.Shift(target, weights[i] * flat);
            }
            else if (symbol.Values.Length > 0)
            {
                backend.Add(target, weights[i], symbol.Values);
            }
        }
    }

    private Symbol Probe(int i, Basis kind, Field<T> truth, Field<T> claim)
    {
        var (values, source) = (backend.Allocate(matrix.Length), matrix.Operators[i].Source);
        bool isOffered = source.Symbol(backend, kind, values);
        if (!isOffered)
        {
            basis.Measure((x, result) => matrix.Gram(i, x, result), claim, values);
        }
        matrix.Gram(i, matrix.Probe, truth);
        backend.Copy(matrix.Probe, claim);
        basis.Filter(claim, values);
        var probed = backend.Compare(truth, claim);
        bool isExact = probed.Distance <= 1000 * Precision<T>.Epsilon * probed.First;
        if (!isExact && !isOffered)
        {
            var plain = backend.Compare(truth, matrix.Probe);
            double mean = plain.Dot / (plain.Second * plain.Second);
            if (kind != Basis.Fourier || probed.Distance * probed.Distance >= plain.First * plain.First - mean * plain.Dot)
            {
                // The mean eigenvalue does better than the measurement.
                return new() { Flat = mean };
            }
            // Where the symbol is 0, the operator itself need not be.
            backend.Shift(values, 0.01 * mean);
        }
        return new() { Values = values, IsExact = isExact };
    }

    private Symbol Bound(BoundOperator<T> k, Grid wide)
    {
        var (values, bound) = (backend.Allocate(inverse.Length), k.Source.CosineBound(wide)!);
        bound.Write(backend, values);
        if (bound.LacksScale)
        {
            double peak = backend.Peak(values), scale = Scale(k, values, peak, bound.Guess);
            k.Source.BoundScale ??= backend is Ledger<T> ? null : scale;
            backend.Set(values, new(scale, values));
            return new() { Values = values, KnownPeak = scale * peak };
        }
        return new() { Values = values, IsExact = bound.IsExact };
    }

    /// <summary>The least m with KᵀK ⪯ mC, which is the norm of KC⁻¹Kᵀ.</summary>
    private double Scale(BoundOperator<T> k, Field<T> values, double peak, IEnumerable<double[]>? guess)
    {
        var (image, lanczos) = (backend.Allocate(k.Source.Inputs), new Lanczos<T>(backend, k.Source.Outputs));
        Invert(values, peak, inverse, byRoot: false);
        return k.Source.BoundScale ?? lanczos.Bound((y, result) =>
        {
            k.Adjoint(y, image);
            basis.Filter(image, inverse);
            k.Apply(image, result);
        }, guess);
    }

    // The floor keeps a singular matrix from magnifying rounding errors in its null space.
    private void Invert(Field<T> values, double peak, Field<T> target, bool byRoot) => backend.Run(Grid.Flat(values.Length),
        new Inversion(values, target, T.CreateTruncating(Math.Max(4 * Precision<T>.Epsilon * peak, 1e-30)), byRoot ? 1 : 0));

    /// <summary>One operator's eigenvalues: stored, all alike, or the Laplacian's.</summary>
    private sealed record Symbol
    {
        public Field<T> Values { get; init; }

        public double? Flat { get; init; }

        public LaplacianSymbol<T>? Laplacian { get; init; }

        public bool IsExact { get; init; }

        public double? KnownPeak { get; set; }

        public double Peak(Backend<T> backend) => Flat ?? Laplacian?.Peak ?? (KnownPeak ??= backend.Peak(Values));
    }

    private readonly struct Inversion(Field<T> values, Field<T> target, T floor, int root) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V value = V.Max(site.Load(values), V.Of(floor));
            site.Store(target, 0, V.One / (root != 0 ? V.Sqrt(value) : value));
        }
    }
}
