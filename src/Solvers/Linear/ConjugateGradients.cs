namespace GpuAdmm.Splitting;

/// <summary>Conjugate gradients from the current x, preconditioned in the basis that fits best.</summary>
/// <param name="matrix">H.</param>
/// <param name="steps">The steps to take. Null stops once the residual has fallen thirtyfold.</param>
internal sealed class ConjugateGradients<T>(NormalMatrix<T> matrix, int? steps) : LinearSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostSteps = 200;

    private readonly Backend<T> backend = matrix.Backend;
    private readonly Spectrum<T> preconditioner = matrix.Closest();
    private readonly Field<T> direction = matrix.Backend.Allocate(matrix.Length), work = matrix.Backend.Allocate(matrix.Length);

    public override void Solve(ReadOnlySpan<double> weights, Field<T> r, Field<T> x)
    {
        double goal = 0, before = double.PositiveInfinity, fall = steps is null ? 1 / 30.0 : 10 * Precision<T>.Epsilon;
        for (int step = 0; step < (steps ?? MostSteps); step++)
        {
            backend.Copy(r, work);
            preconditioner.Divide(weights, work);
            double energy = backend.Dot(r, work);
            goal = step == 0 ? fall * fall * energy : goal;
            if (energy <= goal)
            {
                return;
            }
            backend.Set(direction, 1, work, energy / before, direction);
            matrix.Apply(weights, direction, work);
            double curvature = backend.Dot(direction, work);
            if (curvature <= 0)
            {
                return;
            }
            backend.Add(x, energy / curvature, direction);
            backend.Add(r, -energy / curvature, work);
            before = energy;
        }
    }
}
