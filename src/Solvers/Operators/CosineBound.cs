namespace GpuAdmm.Splitting;

/// <summary>A matrix above KᵀK that the cosine transform diagonalises.</summary>
/// <param name="Rows">Its eigenvalues for one image, made a row at a time when they are asked for.</param>
/// <param name="LacksScale">Whether only some multiple of it lies above KᵀK.</param>
internal sealed record CosineBound(IEnumerable<double[]> Rows, bool LacksScale = false)
{
    /// <summary>Whether it is known to be KᵀK itself.</summary>
    public bool IsExact { get; init; }

    public CosineBound Times(double factor) =>
        this with { Rows = Rows.Select(row => Array.ConvertAll(row, value => factor * value)) };
}
