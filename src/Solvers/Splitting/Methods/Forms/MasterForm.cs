namespace GpuAdmm.Splitting;

/// <summary>
/// Yan and Yin's Algorithm 2: ADMM on F(s) + G(t) with s + t = 0, where F(s) is the least f(x) with Kx = s, and G(t) = g(−t).
/// <code>
/// t = prox of G at −s − z/ρ
/// s = prox of F at −t − z/ρ
/// z += ρ(s + t)
/// </code>
/// </summary>
internal sealed class MasterForm<T>(Composite<T> problem, SolveOptions options)
    : Alternating<T, (Field<T> S, Field<T> T, Field<T> Z)>(
        problem, options, term => (problem.Backend.Clone(term.Image), term.Allocate(), problem.Backend.Clone(term.Multiplier)))
    where T : unmanaged, IFloatingPointIeee754<T>
{
    protected override void Advance()
    {
        foreach (var (term, (s, t, z)) in Blocks)
        {
            term.Update(new(1, s, 1 / term.Penalty, z));
            Backend.Set(t, new(-1, term.Split));
            term.Aim(-1, t, -1 / term.Penalty, z);
        }
        Subproblem.Solve();
        foreach (var (term, (s, t, z)) in Blocks)
        {
            Backend.Copy(term.Image, s);
            Backend.Set(z, new(1, z, term.Penalty, s, term.Penalty, t));
        }
    }
}
