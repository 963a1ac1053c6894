namespace GpuAdmm.Splitting;

/// <summary>
/// Bregman iteration (Esser, 11). It has no multiplier, but a subgradient q of f and a subgradient p of g.
/// <code>
/// x, y = argmin f(x) − ⟨q, x⟩ + g(y) − ⟨p, y⟩ + ½ρ‖Kx − y‖²
/// q −= ρKᵀ(Kx − y);   p += ρ(Kx − y)
/// </code>
/// </summary>
internal sealed class BregmanIteration<T> : JointMinimisation<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Field<T> q;

    public BregmanIteration(Composite<T> problem, SolveOptions options) : base(problem, options)
    {
        // The steps keep q + Σ Kᵀp, so a warm start must make that 0.
        q = Backend.Allocate(problem.X.Length);
        foreach (var (term, (p, _)) in Blocks)
        {
            term.Map.AddAdjoint(p, q);
        }
        Backend.Set(q, new(-1, q));
    }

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
