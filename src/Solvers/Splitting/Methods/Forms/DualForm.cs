namespace GpuAdmm.Splitting;

/// <summary>
/// Yan and Yin's Algorithm 3: ADMM on the dual problem, F*(−u) + g*(v) with u = v. Both maps come from Moreau's identity.
/// <code>
/// v = prox of ρg* at u + ρz
/// u = −(prox of ρF* at ρz − v)
/// z += (u − v)/ρ
/// </code>
/// </summary>
internal sealed class DualForm<T>(Composite<T> problem, SolveOptions options)
    : Alternating<T, (Field<T> U, Field<T> Z)>(
        problem, options, term => (problem.Backend.Clone(term.Multiplier), problem.Backend.Clone(term.Image)))
    where T : unmanaged, IFloatingPointIeee754<T>
{
    protected override void Advance()
    {
        foreach (var (term, (u, z)) in Blocks)
        {
            term.Update(new(1 / term.Penalty, u, 1, z));
            term.Aim(1, z, -1 / term.Penalty, term.Multiplier);
        }
        Subproblem.Solve();
        foreach (var (term, (u, z)) in Blocks)
        {
            var (v, rho) = (term.Multiplier, term.Penalty);
            Backend.Set(u, new(rho, term.Image, -rho, z, 1, v));
            Backend.Set(z, new(1, z, 1 / rho, u, -1 / rho, v));
        }
    }
}
