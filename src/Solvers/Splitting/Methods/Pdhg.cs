namespace GpuAdmm.Splitting;

/// <summary>
/// The primal-dual hybrid gradient method of Chambolle and Pock, with a dual step σ for each term and τ Σ σ‖K‖² ≤ 1:
/// <code>
/// x⁺ = prox of τf at x − τ Σ Kᵀp
/// p = prox of σg* at p + σK(x⁺ + θ(x⁺ − x))
/// </code>
/// Plain, θ = 1. Accelerated, for f of strong convexity γ, θ = 1/√(1 + 2γτ), and then τ shrinks and σ grows by θ.
/// </summary>
internal sealed class Pdhg<T> : Iteration<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    // Any γ up to f's modulus is valid. Less than all of it keeps τ from shrinking too early.
    private const double Caution = 0.35;

    private readonly double convexity, fill = 0.99;

    public Pdhg(Composite<T> problem, SolveOptions options, bool accelerates = false) : base(problem, options)
    {
        problem.Arrange(Role.Direct, folds: false);
        convexity = accelerates ? Caution * (problem.F.Function.Quadratic?.Weight ?? 0) : 0;
        Require.That(!accelerates || convexity > 0, nameof(options), $"Accelerated PDHG needs f to be a squared L2 distance.");
        foreach (var term in Terms.Where(term => term.Penalty == 0 && options is { Penalty: null, StepSize: not null }))
        {
            term.Penalty = fill / (options.StepSize!.Value * Terms.Length * term.Bound);
        }
        ChoosePenalties();
        if (options.StepSize is { } step && Terms.Length > 0)
        {
            fill = Stiffness * RequireStep(step, 1 / Stiffness, nameof(options.StepSize), "1 / sum of penalty * norm^2");
        }
    }

    public override bool Adapts => base.Adapts && convexity == 0;

    private double Stiffness => Terms.Length > 0 ? Terms.Sum(term => term.Penalty * term.Bound) : 1;

    protected override bool Linearises(Term<T> term) => true;

    protected override void Advance()
    {
        var (f, x) = (Problem.F, Problem.X);
        double tau = fill / Stiffness, theta = 1 / Math.Sqrt(1 + 2 * convexity * tau);
        var slope = Problem.Gather(Terms, term => term.Multiplier);
        f.Penalty = 1 / tau;
        f.Function.Apply(new(new(1, x, -tau, slope), f.Penalty, x, f.Multiplier, f.Pull, (1 + theta, -theta, 0)));
        foreach (var term in Terms)
        {
            term.Penalty /= theta;
            term.Apply(f.Pull);
            term.Update(new(1, term.Image, 1 / term.Penalty, term.Multiplier));
        }
    }
}
