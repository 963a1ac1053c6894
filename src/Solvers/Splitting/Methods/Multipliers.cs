namespace GpuAdmm.Splitting;

/// <summary>
/// The method of multipliers (Esser, 14 and 15).
/// <code>
/// x, y = argmin f(x) + g(y) + ⟨p, Kx − y⟩ + ½ρ‖Kx − y‖²
/// p += ρ(Kx − y)
/// </code>
/// </summary>
internal sealed class Multipliers<T>(Composite<T> problem, SolveOptions options) : JointMinimisation<T>(problem, options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    protected override void Advance()
    {
        Minimise(Sweep);
        foreach (var (term, (p, _)) in Blocks)
        {
            Backend.Set(p, new(1, p, term.Penalty, term.Image, -term.Penalty, term.Split));
        }
    }

    private void Sweep()
    {
        foreach (var (term, (p, _)) in Blocks)
        {
            term.Aim(1, term.Split, -1 / term.Penalty, p);
        }
        Subproblem.Solve();
        foreach (var (term, (p, _)) in Blocks)
        {
            term.Update(new(1, term.Image, 1 / term.Penalty, p));
        }
    }
}
