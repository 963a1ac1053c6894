namespace GpuAdmm.Splitting;

/// <summary>A matrix above KᵀK that the cosine transform diagonalises.</summary>
internal abstract record CosineBound
{
    /// <summary>Whether only some multiple of it lies above KᵀK.</summary>
    public bool LacksScale { get; init; }

    /// <summary>The rows of a y for which the missing multiple is likely nearly attained by Kᵀy, if one is known.</summary>
    public IEnumerable<double[]>? Guess { get; init; }

    /// <summary>Whether it is known to be KᵀK itself.</summary>
    public bool IsExact { get; init; }

    protected double Factor { get; private init; } = 1;

    public CosineBound Times(double factor) => this with { Factor = factor * Factor };

    /// <summary>Writes its eigenvalues for one image.</summary>
    public abstract void Write<T>(Backend<T> backend, Field<T> target) where T : unmanaged, IFloatingPointIeee754<T>;
}

/// <summary>One whose eigenvalues are made on the host, a row at a time when they are asked for.</summary>
internal sealed record TabulatedBound(IEnumerable<double[]> Rows) : CosineBound
{
    public override void Write<T>(Backend<T> backend, Field<T> target) =>
        backend.WriteRows(Factor == 1 ? Rows : Rows.Select(row => Array.ConvertAll(row, value => Factor * value)), target);
}
