namespace GpuAdmm.Solvers;

/// <summary>
/// ADMM on the dual, equation (56): q = p + ρs; u = S(f − Dᵀq); m = q + ρDu; p = P(m − ρs); s += (p − m)/ρ.
/// Relaxation replaces m by αm + (1 − α)p. The map to the primal algorithm is y = −s.
/// </summary>
internal sealed class DualAdmm<T, TNorm>(RofProblem<T> problem) : RofAlgorithm<T>(problem)
    where T : unmanaged, IFloatingPointIeee754<T> where TNorm : struct, INorm<T>
{
    private readonly Field<T> p = problem.P, s = problem.NewVectorField();

    public override Certificate Certify() => Certify<TNorm, StoredFlux<T>>(new(p));

    public override void ReadDual(Span<T> dual) => Problem.ReadVectors(new StoredFlux<T>(p), 1, dual);

    public override void ReadSplit(Span<T> y) => Problem.ReadVectors(new StoredFlux<T>(s), -1, y);

    protected override void Adopt()
    {
        Problem.Backend.Clear(s);
        Run(new Update(Problem.U, p, s, Problem.D, Of(Rho), T.Zero, Of(Weight)));
    }

    protected override void Advance()
    {
        SolveForImage(new Blend<T>(-T.One, p, Of(-Rho), s));
        Run(new Update(Problem.U, p, s, Problem.D, Of(Rho), Of(Relaxation), Of(Weight)));
    }

    /// <summary>t = m − ρs = p + (α − 1)ρs + αρDu; p = P(t); s = (p − t)/ρ.</summary>
    private readonly struct Update(Field<T> u, Field<T> p, Field<T> s, Differences<T> d, T rho, T alpha, T weight) : IKernel<T>
    {
        private readonly Blend<T> kept = new(T.One, p, (alpha - T.One) * rho, s);
        private readonly T step = alpha * rho, perRho = T.One / rho;

        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V tally = V.Zero;
            for (int c = 0; c < site.Channels; c++)
            {
                var t = Vec<T, V>.Of(ref site, kept, c).Plus(V.Of(step), d.Gradient<V, S>(ref site, u, c));
                t.Store(ref site, p, c);
                tally = TNorm.Tally(t, tally, site.HasDepth);
            }
            V limit = TNorm.Limit(tally, V.Of(weight));
            for (int plane = 0; plane < (site.HasDepth ? 3 : 2) * site.Channels; plane++)
            {
                V t = site.Load(p, plane), projected = TNorm.Project(t, limit);
                site.Store(p, plane, projected);
                site.Store(s, plane, V.Of(perRho) * (projected - t));
            }
        }
    }
}
