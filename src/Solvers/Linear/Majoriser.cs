namespace GpuAdmm.Splitting;

/// <summary>
/// Finds a matrix M ⪰ H that is quick to invert. The tighter it is, the fewer the steps of near-circulant splitting, and
/// equality makes that ADMM.
/// </summary>
internal static class Majoriser
{
    /// <summary>From what the operators state of themselves; and if one states nothing, from probes.</summary>
    public static LinearSolver<T> Find<T>(NormalMatrix<T> matrix) where T : unmanaged, IFloatingPointIeee754<T> =>
        (LinearSolver<T>?)ScreenedPoisson<T>.TryCreate(matrix) ?? Spectrum<T>.TryBound(matrix, flattens: false)
        ?? (LinearSolver<T>)new CirculantMajoriser<T>(matrix);

    /// <summary>
    /// For one gradient among other operators, without probes. An operator that states no symbol gives way to ‖K‖²·I, which is
    /// Bregman operator splitting (Esser, 4.7).
    /// </summary>
    public static LinearSolver<T> Stated<T>(NormalMatrix<T> matrix) where T : unmanaged, IFloatingPointIeee754<T> =>
        Spectrum<T>.TryBound(matrix, flattens: true) ?? Poisson(matrix);

    /// <summary>The same, where every operator but the gradient gives way.</summary>
    public static LinearSolver<T> Poisson<T>(NormalMatrix<T> matrix) where T : unmanaged, IFloatingPointIeee754<T> =>
        new ScreenedPoisson<T>(matrix, matrix.Loose.Last(i => matrix.Operators[i].Source is Gradient));

    /// <summary>A multiple of the identity, which gives PDHG.</summary>
    public static LinearSolver<T> Flat<T>(NormalMatrix<T> matrix) where T : unmanaged, IFloatingPointIeee754<T> =>
        new FlatSolver<T>(matrix);

    private sealed class FlatSolver<T>(NormalMatrix<T> matrix) : LinearSolver<T> where T : unmanaged, IFloatingPointIeee754<T>
    {
        public override void Solve(ReadOnlySpan<double> weights, Field<T> r, Field<T> x) =>
            matrix.Backend.Add(x, 1 / matrix.Bound(weights), r);

        public override Func<double>? Norm(int index, Field<T> x, Field<T> scratch) => matrix.FlatNorm(index, x);
    }
}
