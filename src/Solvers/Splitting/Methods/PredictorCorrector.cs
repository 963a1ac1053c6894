namespace GpuAdmm.Splitting;

/// <summary>
/// Chen and Teboulle's predictor-corrector proximal method (Esser, section 1). Neither proximal map waits for the other. They
/// take one step α = τ = s = ρ; by default each has its own, with τ Σ ρ‖K‖² + sρ ≤ 1.
/// <code>
/// q = z + ρ(Kx − y)
/// x = prox of τf at x − τ Σ Kᵀq;   y = prox of sg at y + sq
/// z += ρ(Kx − y)
/// </code>
/// </summary>
internal sealed class PredictorCorrector<T> : Iteration<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double Half = 0.495;

    private readonly Field<T>[] corrected;

    public PredictorCorrector(Composite<T> problem, SolveOptions options) : base(problem, options)
    {
        problem.Arrange(Role.Direct, folds: false);
        if (options.StepSize is { } step)
        {
            Array.ForEach(Terms, term => term.Penalty = options.Penalty ?? step);
            RequireStep(step, 1 / (Stiffness + Terms.Select(term => term.Penalty).DefaultIfEmpty().Max()),
                nameof(options.StepSize),
                "1 / (penalty + sum of penalty * norm^2)");
        }
        ChoosePenalties();
        corrected = Array.ConvertAll(Terms, term => Backend.Clone(term.Multiplier));
    }

    private double Stiffness => Terms.Length > 0 ? Terms.Sum(term => term.Penalty * term.Bound) : 1;

    protected override bool Linearises(Term<T> term) => true;

    protected override void Advance()
    {
        foreach (var (term, z) in Terms.Zip(corrected))
        {
            double s = Options.StepSize ?? Half / term.Penalty;
            Backend.Set(term.Pull, new(1, z, term.Penalty, term.Image, -term.Penalty, term.Split));
            term.Function.Apply(new(new(1, term.Split, s, term.Pull), 1 / s, term.Split, term.Multiplier));
        }
        double tau = Options.StepSize ?? Half / Stiffness;
        Problem.F.Penalty = 1 / tau;
        Problem.F.Update(new(1, Problem.X, -tau, Problem.Gather(Terms, term => term.Pull)));
        foreach (var (term, z) in Terms.Zip(corrected))
        {
            term.Apply(Problem.X);
            Backend.Set(z, new(1, z, term.Penalty, term.Image, -term.Penalty, term.Split));
        }
    }
}
