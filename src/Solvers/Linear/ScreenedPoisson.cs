namespace GpuAdmm.Splitting;

/// <summary>
/// cI + ρDᵀD, by the denoiser's own solve, which needs half the transforms. Every operator but the gradient at
/// <paramref name="gradient"/> counts as ‖K‖²·I, which is exact if it is tight.
/// </summary>
internal sealed class ScreenedPoisson<T>(NormalMatrix<T> matrix, int gradient) : LinearSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly PoissonSolver<T> solver = Plan(matrix.Backend, (Gradient)matrix.Operators[gradient].Source);

    /// <summary>Null unless it is exact.</summary>
    public static ScreenedPoisson<T>? TryCreate(NormalMatrix<T> matrix) =>
        matrix.Loose is [int only] && matrix.Operators[only].Source is Gradient
        && matrix.Operators.Any(k => k.Source.Tightness > 0) ? new(matrix, only) : null;

    public override void Solve(ReadOnlySpan<double> weights, Field<T> r, Field<T> x)
    {
        double shift = matrix.Bound(weights, except: gradient);
        solver.Solve(weights[gradient] / shift, new Mix<T>(1 / shift, r), new AddTo<T>(x));
    }

    public override Func<double>? Norm(int index, Field<T> x, Field<T> scratch) =>
        index == gradient ? null : matrix.FlatNorm(index, x);

    private static PoissonSolver<T> Plan(Backend<T> backend, Gradient d) => backend.PlanPoisson(d.Grid, d.Spacing);
}
