namespace GpuAdmm.Solvers;

/// <summary>
/// Primal ADMM, equation (55): u = S(f + Dᵀ(ρy − p)); y = shrink(Du + p/ρ); p += ρ(Du − y).
/// After every step p = P(z) and ρy = z − p, so z = p + ρy is the whole state. One number a site, the projection's limit,
/// spares its neighbours a square root.
/// </summary>
internal sealed class PrimalAdmm<T, TNorm>(RofProblem<T> problem) : RofAlgorithm<T>(problem)
    where T : unmanaged, IFloatingPointIeee754<T> where TNorm : struct, INorm<T>
{
    private readonly Field<T> z = problem.P, limits = problem.Backend.Allocate(problem.Grid.PlaneLength);

    // A step's last pass waits for the next step's first, so that the two read z from memory once.
    private Update? pending;

    public override Certificate Certify() => Certify<TNorm, Multiplier>(Settle());

    public override void ReadDual(Span<T> p) => Problem.ReadVectors(Settle(), 1, p);

    public override void ReadSplit(Span<T> y)
    {
        Settle();
        Problem.ReadVectors(Combine(y: 1, p: 0), 1, y);
    }

    protected override void Adopt()
    {
        Problem.Backend.Clear(limits);
        pending = new(Problem.U, Combine(y: Rho, p: 1), Problem.D, T.Zero, Of(Weight));
    }

    protected override void Advance()
    {
        if (pending is { } update)
        {
            SolveForImage(update, Combine(y: Rho, p: -1));
        }
        else
        {
            SolveForImage(Combine(y: Rho, p: -1));
        }
        pending = new(Problem.U, Combine(y: (1 - Relaxation) * Rho, p: 1), Problem.D, Of(Relaxation * Rho), Of(Weight));
    }

    private Multiplier Settle()
    {
        if (pending is { } update)
        {
            Run(update);
            pending = null;
        }
        return new(z, limits);
    }

    private Combination Combine(double y, double p) => new(z, limits, Of(y / LastRho), Of(p - y / LastRho));

    /// <summary>p = P(z).</summary>
    private readonly struct Multiplier(Field<T> z, Field<T> limits) : IFlux<T>
    {
        [MethodImpl(AggressiveInlining)]
        V IFlux<T>.At<V, S>(ref S site, int plane, long offset) =>
            TNorm.Project(site.Load(z, plane, offset), site.Load(limits, 0, offset));
    }

    /// <summary>a·z + b·P(z), which spans every combination of y and p.</summary>
    private readonly struct Combination(Field<T> z, Field<T> limits, T a, T b) : IFlux<T>
    {
        public readonly Field<T> Z = z, Limits = limits;

        [MethodImpl(AggressiveInlining)]
        V IFlux<T>.At<V, S>(ref S site, int plane, long offset) =>
            TNorm.Mix(V.Of(a), V.Of(b), site.Load(Z, plane, offset), site.Load(Limits, 0, offset));
    }

    /// <summary>z = p + (1 − α)ρy + αρDu.</summary>
    private readonly struct Update(Field<T> u, Combination kept, Differences<T> d, T step, T weight) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V tally = V.Zero;
            for (int c = 0; c < site.Channels; c++)
            {
                var next = Vec<T, V>.Of(ref site, kept, c).Plus(V.Of(step), d.Gradient<V, S>(ref site, u, c));
                next.Store(ref site, kept.Z, c);
                tally = TNorm.Tally(next, tally, site.HasDepth);
            }
            site.Store(kept.Limits, 0, TNorm.Limit(tally, V.Of(weight)));
        }
    }
}
