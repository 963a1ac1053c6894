namespace GpuAdmm.Splitting;

/// <summary>
/// Yan and Yin's Algorithm 1. In all their forms λ = 1/ρ, and the constraint Ax + By = b is written Kx − y = 0.
/// <code>
/// y = argmin g(y) + ½ρ‖Kx − y + z/ρ‖²
/// x = argmin f(x) + ½ρ‖Kx − y + z/ρ‖²
/// z += ρ(Kx − y)
/// </code>
/// </summary>
internal sealed class PrimalForm<T>(Composite<T> problem, SolveOptions options)
    : Alternating<T, Field<T>>(problem, options, term => problem.Backend.Clone(term.Multiplier))
    where T : unmanaged, IFloatingPointIeee754<T>
{
    protected override void Advance()
    {
        foreach (var (term, z) in Blocks)
        {
            term.Update(new(1, term.Image, 1 / term.Penalty, z));
            term.Aim(1, term.Split, -1 / term.Penalty, z);
        }
        Subproblem.Solve();
        foreach (var (term, z) in Blocks)
        {
            Backend.Set(z, new(1, z, term.Penalty, term.Image, -term.Penalty, term.Split));
        }
    }
}
