namespace GpuAdmm.Solvers;

/// <summary>
/// The primal-dual form for ½‖u − f‖² + w·Σ|Hu|. In place of I + ρHᵀH it inverts (I + √ρ·DᵀD)², which lies above that by at most
/// a factor of 2, and is two Poisson solves.
/// <code>
/// p̃ = P(p + ρHu);   u += α·S²(f − u − Hᵀ(2p̃ − p));   p += α(p̃ − p)
/// </code>
/// </summary>
internal sealed class HessianAdmm<T> : IRofMethod where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly RofProblem<T> problem;
    private readonly PoissonSolver<T> poisson;
    private readonly Field<T> p, handed, halfway;

    public HessianAdmm(RofProblem<T> problem)
    {
        (this.problem, poisson) = (problem, problem.Backend.PlanPoisson(problem.Grid, problem.Spacing));
        long length = Curvature<T>.Components(problem.Grid.Axes) * problem.U.Length;
        (p, handed, halfway) =
            (problem.Backend.Allocate(length), problem.Backend.Allocate(length), problem.Component(problem.P, 0));
    }

    public Steering Steering { get; } = new(Order: 2, FirstRatio: 0.05, Growth: 1.4, Balance: 0.4, Relaxation: 1.65);

    public double Rho { get; set; }

    public double Relaxation { get; set; }

    public double Weight { get; set; }

    public void StartFromDual() => problem.Backend.Clear(p);

    public void Step()
    {
        problem.Backend.Run(problem.Grid, Ascent(Stride<T>.Step(Relaxation)));
        Residual residual = new(problem.F, problem.U, handed, new(problem.Spacing), T.CreateTruncating(Relaxation));
        poisson.Solve(Math.Sqrt(Rho), residual, new Stored<T>(halfway));
        poisson.Solve(Math.Sqrt(Rho), new Stored<T>(halfway), new AddTo<T>(problem.U));
    }

    public Certificate Certify()
    {
        TermSums roughness = new(problem.Backend.Post(problem.Grid, Ascent(Stride<T>.Measure)));
        var data = problem.Backend.Sum(problem.Grid, new CertifyData(problem.F, problem.U, handed, new(problem.Spacing)));
        return Certificate.Of(data) with { TvGap = roughness.Gap, Variation = roughness.Value / Weight };
    }

    private NormAscent<T, Isotropic<T>, Curvature<T>> Ascent(Stride<T> stride) =>
        new(new(problem.Spacing, problem.U), p, handed, Weight, 0, Rho, stride);

    /// <summary>α(f − u + Hᵀq).</summary>
    private readonly struct Residual(Field<T> f, Field<T> u, Field<T> q, SecondDifferences<T> d, T alpha) : ISource<T>
    {
        [MethodImpl(AggressiveInlining)]
        V ISource<T>.Value<V, S>(ref S site, int c) =>
            V.Of(alpha) * (site.Load(f, c) - site.Load(u, c) + d.Adjoint<V, S>(ref site, q, c));
    }

    private readonly struct CertifyData(Field<T> f, Field<T> u, Field<T> q, SecondDifferences<T> d) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            for (int c = 0; c < site.Channels; c++)
            {
                V misfit = site.Load(u, c) - site.Load(f, c), residual = misfit + d.Adjoint<V, S>(ref site, q, c);
                site.Add(Certificate.DataGapSlot, residual * residual);
                site.Add(Certificate.MisfitSlot, misfit * misfit);
            }
        }
    }
}
