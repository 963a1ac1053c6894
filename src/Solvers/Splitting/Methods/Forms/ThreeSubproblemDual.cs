namespace GpuAdmm.Splitting;

/// <summary>
/// Yan and Yin's (16): ADMM on f*(u) + g*(t) with Kᵀv + u = 0 and v = t. K is all the operators stacked, and ρ one for all.
/// <code>
/// v = argmin ‖Kᵀv + u + ρzᵤ‖² + ‖v − t + ρzₜ‖²
/// u = prox of ρf* at −Kᵀv − ρzᵤ;   zᵤ += (Kᵀv + u)/ρ
/// t = prox of ρg* at v + ρzₜ;      zₜ += (v − t)/ρ
/// </code>
/// </summary>
internal sealed class ThreeSubproblemDual<T> : Iteration<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly (Term<T> Term, Field<T> V, Field<T> Z, Field<T> Residual)[] blocks;
    private readonly BoundOperator<T> transpose;
    private readonly LinearSolver<T> solver;
    private readonly Field<T> v, residual, image;

    public ThreeSubproblemDual(Composite<T> problem, SolveOptions options) : base(problem, options)
    {
        problem.Arrange(Role.Split, folds: false);
        var terms = Terms.Where(term => term != problem.F).ToArray();
        Require.That(terms.Length > 0, nameof(options), $"The three-subproblem form needs a term beside f.");
        transpose = Operator.Stack([.. terms.Select(term => term.Map.Source)]).Transpose().Bind(Backend);
        int length = transpose.Source.Columns;
        solver = LinearSolver<T>.Create(new(Backend, [transpose, new Identity(length).Bind(Backend)], length), options);
        (v, residual, Zt) = (Backend.Allocate(length), Backend.Allocate(length), Backend.Allocate(length));
        (image, Zu) = (problem.F.Allocate(), problem.F.Allocate());
        Backend.Set(Zu, new(-1, problem.X));
        transpose.Adjoint(problem.X, Zt);
        blocks = [.. terms.Select((term, i) =>
        {
            Field<T> Part(Field<T> all) => all.Slice(terms[..i].Sum(before => before.Image.Length), term.Image.Length);
            return (term, Part(v), Part(Zt), Part(residual));
        })];
        ChoosePenalties();
        Resume();
    }

    public Field<T> Zu { get; }

    public Field<T> Zt { get; }

    protected override void Advance()
    {
        var (f, rho) = (Problem.F, Problem.F.Penalty);
        Backend.Set(Problem.Work, new(-1, image, -1, f.Multiplier, -rho, Zu));
        transpose.Adjoint(Problem.Work, residual);
        foreach (var (term, part, z, rest) in blocks)
        {
            Backend.Set(term.Pull, new(1, term.Multiplier, -1, part, -rho, z));
            Backend.Add(rest, 1, term.Pull);
        }
        solver.Solve([1, 1], residual, v);
        transpose.Apply(v, image);

        // The x of the primal form, for the stopping test alone.
        Backend.Set(Problem.X, new(-1 / rho, image, -1, Zu, -1 / rho, f.Multiplier));
        f.Update(new(-1 / rho, image, -1, Zu));
        Backend.Set(Zu, new(1, Zu, 1 / rho, image, 1 / rho, f.Multiplier));
        foreach (var (term, part, z, _) in blocks)
        {
            term.Update(new(1 / rho, part, 1, z));
            Backend.Set(z, new(1, z, 1 / rho, part, -1 / rho, term.Multiplier));
        }
    }

    protected override void Resume()
    {
        Problem.F.Penalty = Math.Exp(Terms.Average(term => Math.Log(term.Penalty)));
        Array.ForEach(Terms, term => term.Penalty = Problem.F.Penalty);
    }
}
