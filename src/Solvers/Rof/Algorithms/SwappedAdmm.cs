namespace GpuAdmm.Solvers;

/// <summary>
/// ADMM in the other order, equation (58): y = shrink(Du + p/ρ); u = S(f + Dᵀ(ρy − p)); p += ρ(Du − y).
/// Relaxation replaces y by αy + (1 − α)Du. Its p can lie outside the ball; the primal algorithm's is P(p + ρDu), which is
/// also all that the next shrinkage needs, so each step leaves it behind.
/// </summary>
internal sealed class SwappedAdmm<T, TNorm>(RofProblem<T> problem) : RofAlgorithm<T>(problem)
    where T : unmanaged, IFloatingPointIeee754<T> where TNorm : struct, INorm<T>
{
    private readonly Field<T> p = problem.P, mapped = problem.NewVectorField();

    public override Certificate Certify() => Certify<TNorm, StoredFlux<T>>(new(mapped));

    public override void ReadDual(Span<T> dual) => Problem.ReadVectors(new StoredFlux<T>(mapped), 1, dual);

    public override void ReadSplit(Span<T> y) => ReadSplit(p, mapped, y);

    protected override void Adopt() => Run(new Update(Problem.U, p, mapped, Problem.D, Of(-Rho), Of(Rho), Of(Weight)));

    protected override void Advance()
    {
        Run(new Shrink(Problem.U, p, mapped, Problem.D, Of(Rho), Of(Rho / LastRho * Relaxation)));
        SolveForImage(new Negated(p));
        Run(new Update(Problem.U, p, mapped, Problem.D, Of(Rho), Of(Rho), Of(Weight)));
    }

    /// <summary>p −= ρy, with the relaxed y = Du + α(p − P(p + ρDu))/ρ.</summary>
    private readonly struct Shrink(Field<T> u, Field<T> p, Field<T> mapped, Differences<T> d, T rho, T alpha) : IKernel<T>
    {
        private readonly Blend<T> kept = new(T.One - alpha, p, alpha, mapped);

        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            for (int c = 0; c < site.Channels; c++)
            {
                Vec<T, V>.Of(ref site, kept, c).Plus(V.Of(-rho), d.Gradient<V, S>(ref site, u, c)).Store(ref site, p, c);
            }
        }
    }

    private readonly struct Negated(Field<T> q) : IFlux<T>
    {
        [MethodImpl(AggressiveInlining)]
        V IFlux<T>.At<V, S>(ref S site, int plane, long offset) => -site.Load(q, plane, offset);
    }

    /// <summary>p += step·Du, and the projection of p + ρDu.</summary>
    private readonly struct Update(
        Field<T> u, Field<T> p, Field<T> mapped, Differences<T> d, T step, T rho, T weight) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V tally = V.Zero;
            for (int c = 0; c < site.Channels; c++)
            {
                var du = d.Gradient<V, S>(ref site, u, c);
                var next = Vec<T, V>.Load(ref site, p, c).Plus(V.Of(step), du);
                var t = next.Plus(V.Of(rho), du);
                next.Store(ref site, p, c);
                t.Store(ref site, mapped, c);
                tally = TNorm.Tally(t, tally, site.HasDepth);
            }
            Ball<T, TNorm>.ProjectInPlace(ref site, mapped, TNorm.Limit(tally, V.Of(weight)));
        }
    }
}
