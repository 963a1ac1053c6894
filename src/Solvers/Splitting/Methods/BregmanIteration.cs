namespace GpuAdmm.Splitting;

/// <summary>
/// Bregman iteration (Esser, 11). It has no multiplier, but a subgradient q of f and a subgradient p of g.
/// <code>
/// x, y = argmin f(x) − ⟨q, x⟩ + g(y) − ⟨p, y⟩ + ½ρ‖Kx − y‖²
/// q −= ρKᵀ(Kx − y);   p += ρ(Kx − y)
/// </code>
/// </summary>
internal sealed class BregmanIteration<T>(Composite<T> problem, SolveOptions options) : JointMinimisation<T>(problem, options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Field<T> q = problem.Backend.Allocate(problem.X.Length);

    protected override void Advance()
    {
        Minimise(Sweep);
        foreach (var (term, (p, _)) in Blocks)
        {
            Backend.Set(term.Pull, term.Penalty, term.Split, -term.Penalty, term.Image);
            term.Map.AddAdjoint(term.Pull, q);
            Backend.Add(p, -1, term.Pull);
        }
    }

    private void Sweep()
    {
        foreach (var term in Terms)
        {
            term.Aim(1, term.Split, 0, term.Split);
        }
        Subproblem.Solve(tilt: q);
        foreach (var (term, (p, _)) in Blocks)
        {
            term.Update(new(1, term.Image, 1 / term.Penalty, p));
        }
    }
}
