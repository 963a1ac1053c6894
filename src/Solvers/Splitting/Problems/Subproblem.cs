namespace GpuAdmm.Splitting;

/// <summary>
/// The x-step of ADMM and its relatives: x minimises f, the folded terms, and the quadratic at which each split term has
/// aimed. With r = Σ Kᵢᵀ·pullᵢ that is x += H⁻¹r, or x = prox(x + r/m) where H is, or is replaced by, mI.
/// </summary>
internal sealed class Subproblem<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Composite<T> problem;
    private readonly Term<T>[] terms;
    private readonly double[] weights;
    private readonly LinearSolver<T>? solver;

    /// <param name="problem">The problem, which this arranges.</param>
    /// <param name="plan">Makes the linear solver. Null replaces H by its bound Σ wᵢ‖Kᵢ‖²·I.</param>
    /// <param name="splitsF">Whether to split f off even where the step could take it in.</param>
    public Subproblem(Composite<T> problem, Func<NormalMatrix<T>, LinearSolver<T>>? plan, bool splitsF = false)
    {
        this.problem = problem;
        bool isScalar = plan is null || problem.Terms.All(term => term.Map.Source.Tightness is not null);
        var quadratic = problem.F.Function.Quadratic;
        problem.Arrange(quadratic?.Weight == 0 ? Role.Folded : splitsF ? Role.Split : quadratic is not null ? Role.Folded
            : isScalar ? Role.Direct : Role.Split, folds: !splitsF);
        terms = [.. problem.All.Where(term => term.Role != Role.Direct)];
        weights = new double[terms.Length];
        solver = isScalar ? null : plan!(new(problem.Backend, [.. terms.Select(term => term.Map)], problem.X.Length));
    }

    public bool IsCostlyToChange => solver?.IsCostlyToChange ?? false;

    /// <summary>1/m, where the user has chosen it.</summary>
    public double? StepSize { get; set; }

    /// <summary>Σ wᵢ‖Kᵢ‖², which bounds H.</summary>
    public double Stiffness => terms.Sum(term => Weight(term) * term.Bound);

    /// <summary>Whether the step has a multiple of I in place of this term's KᵀK.</summary>
    public bool Linearises(Term<T> term) => solver?.Linearises(term.Map) ?? term.Map.Source.Tightness is null;

    /// <summary>Finds x, and brings the images up to date. A tilt q adds −⟨q, x⟩ to what is minimised.</summary>
    public void Solve(Field<T>? tilt = null)
    {
        var (backend, x) = (problem.Backend, problem.X);
        for (int i = 0; i < terms.Length; i++)
        {
            weights[i] = Weight(terms[i]);
            if (terms[i].Role == Role.Folded)
            {
                backend.Set(terms[i].Pull, terms[i].Function.Quadratic!.Value.Offset(-weights[i], terms[i].Image));
            }
        }
        var r = problem.Gather(terms, term => term.Pull);
        if (tilt is { } q)
        {
            backend.Add(r, 1, q);
        }
        if (solver is not null)
        {
            solver.Solve(weights, r, x);
        }
        else
        {
            double step = StepSize ?? (terms.Length > 0 ? 1 / Stiffness : 1);
            if (problem.F.Role == Role.Direct)
            {
                problem.F.Penalty = 1 / step;
                problem.F.Update(new(1, x, step, r));
            }
            else
            {
                backend.Add(x, step, r);
            }
        }
        problem.Apply(x);
    }

    private static double Weight(Term<T> term) => term.Role == Role.Folded ? term.Function.Quadratic!.Value.Weight : term.Penalty;
}
