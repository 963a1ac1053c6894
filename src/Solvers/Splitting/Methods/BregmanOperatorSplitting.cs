namespace GpuAdmm.Splitting;

/// <summary>
/// Bregman operator splitting (Esser, 4.7): the operators that a transform diagonalises stay in the solve, and each of the
/// others is linearised, its KᵀK giving way to ‖K‖²·I.
/// </summary>
internal sealed class BregmanOperatorSplitting<T>(Composite<T> problem, SolveOptions options)
    : Admm<T>(problem, options, new Subproblem<T>(problem, Plan)) where T : unmanaged, IFloatingPointIeee754<T>
{
    // Esser's condition is strict.
    private const double Slack = 1.01;

    private static Spectrum<T> Plan(NormalMatrix<T> matrix)
    {
        var spectrum = matrix.Closest();
        spectrum.Majorise(Slack);
        return spectrum;
    }
}
