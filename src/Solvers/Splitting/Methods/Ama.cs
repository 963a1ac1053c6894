namespace GpuAdmm.Splitting;

/// <summary>
/// Tseng's alternating minimisation algorithm (Esser, 34), for f of strong convexity w and Σ ρ‖K‖² &lt; 2w. The x-step drops
/// the penalty, so it needs no solve:
/// <code>
/// x = argmin f(x) + Σ ⟨p, Kx⟩
/// t = Kx + p/ρ;   y = prox(t);   p = ρ(t − y)
/// </code>
/// </summary>
internal sealed class Ama<T> : Iteration<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Quadratic<T> f;

    public Ama(Composite<T> problem, SolveOptions options) : base(problem, options)
    {
        f = problem.F.Function.Quadratic ?? default;
        Require.That(f.Weight > 0, nameof(options), $"AMA needs f to be a squared L2 distance.");
        problem.Arrange(Role.Folded, folds: false);
        double bound = 1.999 * f.Weight / Terms.Sum(term => term.Bound);
        foreach (var term in Terms)
        {
            term.Penalty = options.Penalty is { } given
                ? RequireStep(given, bound, nameof(options.Penalty), "below 2 * f's weight / sum of norm^2")
                : 1.9 * f.Weight / (Terms.Length * term.Bound);
        }
    }

    public override bool Adapts => false;

    protected override void Advance()
    {
        Backend.Set(Problem.X, f.Minimiser(Problem.Gather(Terms, term => term.Multiplier)));
        foreach (var term in Terms)
        {
            term.Apply(Problem.X);
            term.Update(new(1, term.Image, 1 / term.Penalty, term.Multiplier));
        }
    }
}
