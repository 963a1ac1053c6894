namespace GpuAdmm.Splitting;

/// <summary>
/// ADMM with a penalty for each term, over-relaxed by α (Yan and Yin's Algorithm 5, and their (14) when f is split off):
/// <code>
/// x = argmin f(x) + Σ ½ρ‖Kx − y + p/ρ‖²
/// t = αKx + (1 − α)y + p/ρ;   y = prox(t);   p = ρ(t − y)
/// </code>
/// Its relatives differ only in the matrix with which the x-step solves.
/// </summary>
internal class Admm<T> : Iteration<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly double relaxation;

    public Admm(Composite<T> problem, SolveOptions options, bool splitsF = false)
        : this(problem, options, new Subproblem<T>(problem, matrix => LinearSolver<T>.Create(matrix, options), splitsF)) { }

    protected Admm(Composite<T> problem, SolveOptions options, Subproblem<T> subproblem) : base(problem, options)
    {
        (Subproblem, relaxation) = (subproblem, options.Relaxation ?? 1.8);
        ChoosePenalties();
        UpdateTerms();
    }

    protected Subproblem<T> Subproblem { get; }

    protected override bool IsCostlyToChange => Subproblem.IsCostlyToChange;

    protected override bool Linearises(Term<T> term) => Subproblem.Linearises(term);

    protected override void Advance()
    {
        Subproblem.Solve();
        UpdateTerms();
    }

    protected override void Resume() => Array.ForEach(Terms, term => term.AimAtSplit());

    private void UpdateTerms()
    {
        foreach (var term in Terms)
        {
            term.UpdateAndAim(new(relaxation, term.Image, 1 - relaxation, term.Split, 1 / term.Penalty, term.Multiplier));
        }
    }
}
