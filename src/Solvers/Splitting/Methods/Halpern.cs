namespace GpuAdmm.Splitting;

/// <summary>
/// Peaceman-Rachford splitting T, drawn back to an anchor w₀ as in Halpern's iteration. On polyhedral problems plain splitting
/// circles the optimum; the anchor averages the circles away. When the residual has fallen, the anchor moves up.
/// <code>
/// s = prox of F at w;   y = prox of g at 2s − w;   Tw = w + 2(y − s)
/// w = (w₀ + k·Tw) / (k + 1),  at the k-th step since the anchor moved
/// </code>
/// </summary>
internal sealed class Halpern<T> : Alternating<T, (Field<T> W, Field<T> Anchor)> where T : unmanaged, IFloatingPointIeee754<T>
{
    // A restart comes when the residual has fallen this far, or has fallen a little and turned, or the run has grown long.
    private const double Sufficient = 0.2, Necessary = 0.8, Long = 0.2;

    private int k;
    private double first, last;

    public Halpern(Composite<T> problem, SolveOptions options)
        : base(problem, options, term => (term.Allocate(), term.Allocate())) =>
        Begin();

    protected override void Advance()
    {
        foreach (var (term, (w, _)) in Blocks)
        {
            term.Aim(1, w, 0, w);
        }
        Subproblem.Solve();
        double share = ++k / (k + 1.0);
        foreach (var (term, (w, anchor)) in Blocks)
        {
            term.Update(new(2, term.Image, -1, w));
            Backend.Set(w, new(1 - share, anchor, share, term.Split, -share / term.Penalty, term.Multiplier));
        }
        first = k == 1 ? last = Residual() : first;
    }

    protected override void Review()
    {
        double now = Residual();
        if (now <= Sufficient * first || (now <= Necessary * first && now > last) || k >= Long * Steps)
        {
            Rebalance();
            Resume();
        }
        last = now;
    }

    protected override void Resume()
    {
        k = 0;
        foreach (var (term, (w, anchor)) in Blocks)
        {
            Backend.Set(w, 1, term.Split, -1 / term.Penalty, term.Multiplier);
            Backend.Copy(w, anchor);
        }
    }

    private double Residual() =>
        Math.Sqrt(Terms.Sum(term => term.Penalty * Math.Pow(Backend.Compare(term.Image, term.Split).Distance, 2)));
}
