namespace GpuAdmm.Splitting;

/// <summary>
/// Yan and Yin's Algorithm 4, on the saddle-point problem.
/// <code>
/// y = prox of g at y + (2u − u₋)/ρ
/// u₋ = u;   u = −(prox of ρF* at ρy − u)
/// </code>
/// </summary>
internal sealed class PrimalDualForm<T>(Composite<T> problem, SolveOptions options)
    : Alternating<T, (Field<T> U, Field<T> Before)>(
        problem, options, term => (problem.Backend.Clone(term.Multiplier), problem.Backend.Clone(term.Multiplier)))
    where T : unmanaged, IFloatingPointIeee754<T>
{
    protected override void Advance()
    {
        foreach (var (term, (u, before)) in Blocks)
        {
            term.Update(new(1, term.Split, 2 / term.Penalty, u, -1 / term.Penalty, before));
            term.Aim(1, term.Split, -1 / term.Penalty, u);
        }
        Subproblem.Solve();
        foreach (var (term, (u, before)) in Blocks)
        {
            Backend.Copy(u, before);
            Backend.Set(u, new(1, u, term.Penalty, term.Image, -term.Penalty, term.Split));
        }
    }

    // Keeps Kx = y + (u − u₋)/ρ.
    protected override void Resume()
    {
        foreach (var (term, (u, before)) in Blocks)
        {
            Backend.Set(before, new(1, u, -term.Penalty, term.Image, term.Penalty, term.Split));
        }
    }
}
