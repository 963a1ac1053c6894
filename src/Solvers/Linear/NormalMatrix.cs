namespace GpuAdmm.Splitting;

/// <summary>The operators of H = Σ wᵢKᵢᵀKᵢ.</summary>
internal sealed class NormalMatrix<T>(Backend<T> backend, IReadOnlyList<BoundOperator<T>> operators, long length)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Spectrum<T>?[] spectra = new Spectrum<T>?[3];
    private Field<T>? image, probe;

    public Backend<T> Backend => backend;

    public IReadOnlyList<BoundOperator<T>> Operators => operators;

    public long Length => length;

    /// <summary>The grid of the unknowns, if an operator knows one.</summary>
    public Grid? Grid { get; } = operators.Select(k => k.Source.Domain).FirstOrDefault(grid => grid is not null);

    /// <summary>The indices of the operators whose KᵀK is not a multiple of I.</summary>
    public int[] Loose { get; } = [.. Enumerable.Range(0, operators.Count).Where(i => operators[i].Source.Tightness is null)];

    public bool IsDense => operators.Any(k => k.Source is DenseMatrix);

    public Field<T> Probe => probe ??= backend.Noise(length);

    /// <summary>The multiple of I that the other operators add up to.</summary>
    public double Shift(ReadOnlySpan<double> weights)
    {
        double sum = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            sum += weights[i] * (operators[i].Source.Tightness ?? 0);
        }
        return sum;
    }

    /// <summary>Σ wᵢ‖Kᵢ‖², perhaps without one operator.</summary>
    public double Bound(ReadOnlySpan<double> weights, int except = -1)
    {
        double sum = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            sum += i == except ? 0 : weights[i] * operators[i].SquaredNorm;
        }
        return sum;
    }

    /// <summary>‖Kᵢ‖·‖x‖.</summary>
    public Func<double> FlatNorm(int i, Field<T> x) => backend.PostNorm(x, Math.Sqrt(operators[i].SquaredNorm));

    /// <summary>result = Hx.</summary>
    public void Apply(ReadOnlySpan<double> weights, Field<T> x, Field<T> result)
    {
        backend.Set(result, new(Shift(weights), x));
        foreach (int i in Loose)
        {
            var y = Image(i);
            operators[i].Apply(x, y);
            backend.Set(y, new(weights[i], y));
            operators[i].AddAdjoint(y, result);
        }
    }

    /// <summary>result = KᵢᵀKᵢx.</summary>
    public void Gram(int i, Field<T> x, Field<T> result) => operators[i].Gram(x, Image(i), result);

    public Spectrum<T> In(Basis basis) => spectra[(int)basis] ??= new(this, basis);

    /// <summary>The bases worth trying, each probed only when it is reached.</summary>
    public IEnumerable<Spectrum<T>> Spectra()
    {
        Basis[] bases = Grid is not null ? [Basis.Cosine, Basis.Fourier, Basis.Samples]
            : IsDense ? [Basis.Samples] : [Basis.Samples, Basis.Fourier];
        return bases.Select(In);
    }

    /// <summary>The basis in which the most operators are diagonal.</summary>
    public Spectrum<T> Closest() => Spectra().FirstOrDefault(spectrum => spectrum.IsExact) ?? Spectra().MaxBy(s => s.ExactCount)!;

    private Field<T> Image(int i) =>
        (image ??= backend.Allocate(Loose.Max(k => operators[k].Source.Outputs))).Slice(0, operators[i].Source.Outputs);
}
