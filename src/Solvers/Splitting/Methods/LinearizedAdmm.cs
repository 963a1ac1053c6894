namespace GpuAdmm.Splitting;

/// <summary>
/// Linearised ADMM (Fessler's LALM, 7.15): H gives way to I/τ above it, so the x-step is a proximal gradient step,
/// x = prox(x − τ Σ Kᵀ(ρ(Kx − y) + p)).
/// </summary>
internal sealed class LinearizedAdmm<T> : Admm<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public LinearizedAdmm(Composite<T> problem, SolveOptions options) : base(problem, options, new Subproblem<T>(problem, null))
    {
        if (options.StepSize is { } step)
        {
            Subproblem.StepSize =
                RequireStep(step, 1 / Subproblem.Stiffness, nameof(options.StepSize), "1 / sum of penalty * norm^2");
        }
    }
}
