namespace GpuAdmm.Splitting;

/// <summary>
/// Goldstein and Osher's split Bregman (Esser, 19 to 21), which adds the residual back after T sweeps. T = 1 is ADMM.
/// <code>
/// T times:  x = argmin f(x) + Σ ½ρ‖Kx − y + b‖²;   y = prox(Kx + b)
/// b += Kx − y
/// </code>
/// </summary>
internal sealed class SplitBregman<T> : Alternating<T, Field<T>> where T : unmanaged, IFloatingPointIeee754<T>
{
    public SplitBregman(Composite<T> problem, SolveOptions options) : base(problem, options, term => term.Allocate()) => Begin();

    protected override void Advance()
    {
        for (int sweep = 0; sweep < (Options.Sweeps ?? 1); sweep++)
        {
            foreach (var (term, b) in Blocks)
            {
                term.Aim(1, term.Split, -1, b);
            }
            Subproblem.Solve();
            foreach (var (term, b) in Blocks)
            {
                term.Update(new(1, term.Image, 1, b));
            }
        }
        foreach (var (term, b) in Blocks)
        {
            Backend.Set(b, new(1, b, 1, term.Image, -1, term.Split));
        }
    }

    protected override void Resume()
    {
        foreach (var (term, b) in Blocks)
        {
            Backend.Set(b, new(1 / term.Penalty, term.Multiplier));
        }
    }
}
