namespace GpuAdmm.Splitting;

/// <summary>
/// A method that alternates the x-step with the terms' proximal maps, and keeps variables of its own for each term.
/// </summary>
internal abstract class Alternating<T, TState> : Iteration<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    protected Alternating(
        Composite<T> problem, SolveOptions options, Func<Term<T>, TState> allocate, Subproblem<T>? subproblem = null)
        : base(problem, options)
    {
        Subproblem = subproblem ?? new(problem, matrix => LinearSolver<T>.Create(matrix, options));
        ChoosePenalties();
        Blocks = Array.ConvertAll(Terms, term => (term, allocate(term)));
    }

    /// <summary>Each split term, with the method's variables for it.</summary>
    public (Term<T> Term, TState State)[] Blocks { get; }

    protected Subproblem<T> Subproblem { get; }

    protected override bool IsCostlyToChange => Subproblem.IsCostlyToChange;

    /// <summary>Takes the first y and p from the start, as ADMM does, and derives the method's variables from them.</summary>
    protected void Begin()
    {
        foreach (var term in Terms)
        {
            term.Update(new(1, term.Image, 1 / term.Penalty, term.Multiplier));
        }
        Resume();
    }
}
