namespace GpuAdmm.Splitting;

/// <summary>
/// Linearised ADMM (Fessler's LALM, 7.15). H gives way to a diagonal matrix M above it, so the x-step is a gradient step, or
/// with a multiple of I a proximal one. Relaxation by α replaces y, in the last two lines, by αy + (1 − α)Kx.
/// <code>
/// y = prox(Kx + z/ρ)
/// x = prox(x − M⁻¹ Σ Kᵀ(ρ(Kx − y) + z))
/// z += ρ(Kx − y)
/// </code>
/// </summary>
internal sealed class LinearizedAdmm<T> : Alternating<T, (Field<T> Z, Field<T> Y)> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly double relaxation;

    public LinearizedAdmm(Composite<T> problem, SolveOptions options)
        : base(problem, options, term => (problem.Backend.Clone(term.Multiplier), term.Allocate()),
            new(problem, options.DiagonalMajorizer ? matrix => new DiagonalMajoriser<T>(matrix) : null))
    {
        relaxation = options.Relaxation ?? 1.8;
        if (options.StepSize is { } step)
        {
            Subproblem.StepSize =
                RequireStep(step, 1 / Subproblem.Stiffness, nameof(options.StepSize), "1 / sum of penalty * norm^2");
        }
    }

    protected override bool Linearises(Term<T> term) => Subproblem.Linearises(term);

    protected override void Advance()
    {
        foreach (var (term, (z, y)) in Blocks)
        {
            term.Update(new(1, term.Image, 1 / term.Penalty, z));
            Backend.Set(y, relaxation, term.Split, 1 - relaxation, term.Image);
            term.Aim(1, y, -1 / term.Penalty, z);
        }
        Subproblem.Solve();
        foreach (var (term, (z, y)) in Blocks)
        {
            Backend.Set(z, new(1, z, term.Penalty, term.Image, -term.Penalty, y));
        }
    }
}
