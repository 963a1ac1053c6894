namespace GpuAdmm.Solvers;

/// <summary>
/// The primal-dual form, equation (57): u = S(f + Dᵀ(ρDu − 2p + p₋)); p₋ = p; p = P(p + ρDu).
/// The map to the primal algorithm is y = Du − (p − p₋)/ρ. Through it, a change of penalty by θ scales the extrapolation
/// p − p₋ by θ, and relaxation adds (α − 1)(θ(p − p₋) + ρDδ) to the new p₋, where δ is the change of u.
/// </summary>
internal sealed class PrimalDual<T, TNorm>(RofProblem<T> problem) : RofAlgorithm<T>(problem)
    where T : unmanaged, IFloatingPointIeee754<T> where TNorm : struct, INorm<T>
{
    private readonly Field<T> p = problem.P, before = problem.NewVectorField(), delta = problem.NewImage();

    public override Certificate Certify() => Certify<TNorm, StoredFlux<T>>(new(p));

    public override void ReadDual(Span<T> dual) => Problem.ReadVectors(new StoredFlux<T>(p), 1, dual);

    public override void ReadSplit(Span<T> y) => ReadSplit(before, p, y);

    // p₋ = z − ρDu, and then p = P(p₋ + ρDu) as in any step.
    protected override void Adopt()
    {
        Problem.Backend.Clear(before);
        Run(new Update(Problem.U, Problem.U, new(T.One, p, T.Zero, before), p, before, Problem.D, Of(Rho), Of(-Rho), Of(Weight)));
    }

    protected override void Advance()
    {
        double theta = Rho / LastRho, extra = Relaxation - 1;
        Residual residual = new(Problem.F, Problem.U, new(Of(-1 - theta), p, Of(theta), before), Problem.D);
        Poisson.Solve(Rho, residual, new Move(Problem.U, delta));
        Blend<T> kept = new(Of(1 + extra * theta), p, Of(-extra * theta), before);
        Run(new Update(Problem.U, delta, kept, p, before, Problem.D, Of(Rho), Of(extra * Rho), Of(Weight)));
    }

    /// <summary>δ = S(f − u − Dᵀ(2p − p₋)): the step's ρDᵀDu cancels against the operator's.</summary>
    private readonly struct Residual(Field<T> f, Field<T> u, Blend<T> q, Differences<T> d) : ISource<T>
    {
        [MethodImpl(AggressiveInlining)]
        V ISource<T>.Value<V, S>(ref S site, int c) =>
            site.Load(f, c) - site.Load(u, c) + d.Adjoint<V, S, Blend<T>>(ref site, q, c);
    }

    private readonly struct Move(Field<T> u, Field<T> delta) : ISink<T>
    {
        [MethodImpl(AggressiveInlining)]
        void ISink<T>.Accept<V, S>(ref S site, int c, V value)
        {
            site.Store(delta, c, value);
            site.Store(u, c, site.Load(u, c) + value);
        }
    }

    /// <summary>p₋ = kept + push·Dδ; p = P(p₋ + ρDu).</summary>
    private readonly struct Update(
        Field<T> u, Field<T> delta, Blend<T> kept, Field<T> p, Field<T> before, Differences<T> d, T rho, T push, T weight)
        : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V tally = V.Zero;
            for (int c = 0; c < site.Channels; c++)
            {
                var previous = Vec<T, V>.Of(ref site, kept, c).Plus(V.Of(push), d.Gradient<V, S>(ref site, delta, c));
                var t = previous.Plus(V.Of(rho), d.Gradient<V, S>(ref site, u, c));
                previous.Store(ref site, before, c);
                t.Store(ref site, p, c);
                tally = TNorm.Tally(t, tally, site.HasDepth);
            }
            Ball<T, TNorm>.ProjectInPlace(ref site, p, TNorm.Limit(tally, V.Of(weight)));
        }
    }
}
