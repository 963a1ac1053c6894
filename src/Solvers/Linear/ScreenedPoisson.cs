namespace GpuAdmm.Splitting;

/// <summary>H = cI + ρDᵀD, by the denoiser's own solve, which needs half the transforms.</summary>
internal sealed class ScreenedPoisson<T>(NormalMatrix<T> matrix, Gradient gradient) : LinearSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly PoissonSolver<T> solver = matrix.Backend.PlanPoisson(gradient.Grid, gradient.Spacing);

    public static ScreenedPoisson<T>? TryCreate(NormalMatrix<T> matrix) =>
        matrix.Loose is [int only] && matrix.Operators[only].Source is Gradient gradient
        && matrix.Operators.Any(k => k.Source.Tightness > 0) ? new(matrix, gradient) : null;

    public override void Solve(ReadOnlySpan<double> weights, Field<T> r, Field<T> x)
    {
        double shift = matrix.Shift(weights);
        solver.Solve(weights[matrix.Loose[0]] / shift, new Mix<T>(1 / shift, r), new AddTo<T>(x));
    }
}
