namespace GpuAdmm.Splitting;

/// <summary>
/// M = cC in place of H, where C is the circulant (or cosine) approximation of H, and c the least factor with M ⪰ H.
/// </summary>
internal sealed class CirculantMajoriser<T> : LinearSolver<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NormalMatrix<T> matrix;
    private readonly Spectrum<T> spectrum;
    private readonly Lanczos<T> lanczos;
    private readonly Field<T> work;
    private double[] scaled = [];
    private double factor = 1;

    public CirculantMajoriser(NormalMatrix<T> matrix)
    {
        this.matrix = matrix;
        spectrum = matrix.Spectra().FirstOrDefault(each => each.FlatCount == 0)
            ?? matrix.Spectra().MinBy(each => each.FlatCount)!;
        (lanczos, work) = (new(matrix.Backend, matrix.Length), matrix.Backend.Allocate(matrix.Length));
    }

    public override bool IsCostlyToChange => !spectrum.IsExact;

    public override Func<double>? Norm(int index, Field<T> x, Field<T> scratch) => spectrum.Norm(index, x, scratch);

    public override void Solve(ReadOnlySpan<double> weights, Field<T> r, Field<T> x)
    {
        if (!spectrum.IsExact && !weights.SequenceEqual(scaled))
        {
            scaled = weights.ToArray();
            factor = lanczos.Bound(Whitened);
        }
        spectrum.Divide(weights, r);
        matrix.Backend.Add(x, 1 / factor, r);
    }

    // C^(−½)·H·C^(−½)
    private void Whitened(Field<T> x, Field<T> result)
    {
        matrix.Backend.Copy(x, work);
        spectrum.Divide(scaled, work, byRoot: true);
        matrix.Apply(scaled, work, result);
        spectrum.Divide(scaled, result, byRoot: true);
    }
}
