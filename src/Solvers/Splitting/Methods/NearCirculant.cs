namespace GpuAdmm.Splitting;

/// <summary>
/// Near-circulant splitting (Fessler, 7.20): PDHG in the metric of a circulant M ⪰ Σ σKᵀK. Every term is dualised, f too.
/// <code>
/// x⁺ = x − M⁻¹ Σ Kᵀp
/// p = prox of σg* at p + σK(2x⁺ − x)
/// </code>
/// </summary>
internal sealed class NearCirculant<T> : Iteration<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly CirculantMajoriser<T> metric;
    private readonly Field<T> ahead;

    public NearCirculant(Composite<T> problem, SolveOptions options) : base(problem, options)
    {
        problem.Arrange(problem.All.Contains(problem.F) ? Role.Split : Role.Folded, folds: false);
        ChoosePenalties();
        metric = new(new(Backend, [.. Terms.Select(term => term.Map)], (int)problem.X.Length));
        ahead = Backend.Allocate(problem.X.Length);
    }

    protected override bool IsCostlyToChange => metric.IsCostlyToChange;

    protected override bool Linearises(Term<T> term) => metric.Linearises(term.Map);

    protected override void Advance()
    {
        Backend.Clear(ahead);
        metric.Solve([.. Terms.Select(term => term.Penalty)], Problem.Gather(Terms, term => term.Multiplier), ahead);
        Backend.Add(Problem.X, -1, ahead);
        Backend.Set(ahead, 1, Problem.X, -1, ahead);
        foreach (var term in Terms)
        {
            term.Apply(ahead);
            term.Update(new(1, term.Image, 1 / term.Penalty, term.Multiplier));
        }
    }
}
