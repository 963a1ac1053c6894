namespace GpuAdmm.Splitting;

/// <summary>
/// Relaxed Peaceman-Rachford splitting (Yan and Yin's Algorithm 6) on F(s) + g(s), where F(s) is the least f(x) with Kx = s.
/// A relaxation λ = 2α of 1 is Douglas-Rachford, and 2 is Peaceman-Rachford.
/// <code>
/// s = prox of F at w;   y = prox of g at 2s − w;   w += λ(y − s)
/// </code>
/// </summary>
internal sealed class PeacemanRachford<T> : Alternating<T, Field<T>> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly double relaxation;

    public PeacemanRachford(Composite<T> problem, SolveOptions options, double relaxation)
        : base(problem, options, term => term.Allocate())
    {
        this.relaxation = relaxation;
        Begin();
    }

    protected override void Advance()
    {
        foreach (var (term, w) in Blocks)
        {
            term.Aim(1, w, 0, w);
        }
        Subproblem.Solve();
        foreach (var (term, w) in Blocks)
        {
            term.Update(new(2, term.Image, -1, w));
            Backend.Set(w, new(1, w, relaxation, term.Split, -relaxation, term.Image));
        }
    }

    protected override void Resume()
    {
        foreach (var (term, w) in Blocks)
        {
            Backend.Set(w, 1, term.Split, -1 / term.Penalty, term.Multiplier);
        }
    }
}
