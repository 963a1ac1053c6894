namespace GpuAdmm.Solvers;

/// <summary>
/// One of the four equivalent forms of ADMM for ½‖u − f‖² + w·TV(u): equations (55) to (58) of Yan and Yin, "Self equivalence
/// of the alternating direction method of multipliers". S is (I + ρDᵀD)⁻¹, P projects onto the ball of radius w, y stands for
/// Du, p is its multiplier and α the relaxation. Their states all map to and from z = p + ρy (Corollary 4).
/// </summary>
internal abstract class RofAlgorithm<T>(RofProblem<T> problem) : IRofMethod where T : unmanaged, IFloatingPointIeee754<T>
{
    private Field<T>? spare;

    public static Steering Usual => new(Order: 1, FirstRatio: 0.9, Growth: 0.9, Balance: 1.9, Relaxation: 1.8);

    public Steering Steering => Usual;

    public double Rho { get; set; }

    public double Relaxation { get; set; }

    public double Weight { get; set; }

    protected RofProblem<T> Problem => problem;

    protected PoissonSolver<T> Poisson { get; } = problem.Backend.PlanPoisson(problem.Grid, problem.Spacing);

    /// <summary>The penalty that the state was made with.</summary>
    protected double LastRho { get; private set; }

    public static RofAlgorithm<T> Create(Algorithm algorithm, Variation variation, RofProblem<T> problem) =>
        variation.IsAnisotropic
            ? Create<Anisotropic<T>>(algorithm, problem)
            : Create<Isotropic<T>>(algorithm, problem);

    /// <summary>Makes the state with y = Du from the problem's u and p. With p = 0 it is the matched start.</summary>
    public void StartFromDual()
    {
        Run(new AddGradient<T>(problem.U, problem.P, problem.D, Of(Rho)));
        Start();
    }

    /// <summary>Makes the state from u, and from the z that the problem holds in place of p.</summary>
    public void Start()
    {
        LastRho = Rho;
        Adopt();
    }

    public void Step()
    {
        Advance();
        LastRho = Rho;
    }

    public abstract Certificate Certify();

    /// <summary>Gives the primal algorithm's p, which lies inside the ball.</summary>
    public abstract void ReadDual(Span<T> p);

    /// <summary>Gives the primal algorithm's y.</summary>
    public abstract void ReadSplit(Span<T> y);

    protected static T Of(double value) => T.CreateTruncating(value);

    protected abstract void Adopt();

    protected abstract void Advance();

    protected void Run<TKernel>(TKernel kernel) where TKernel : unmanaged, IKernel<T> =>
        problem.Backend.Run(problem.Grid, kernel);

    /// <summary>u = S(f + Dᵀq), found as a correction to u so that single precision loses nothing in the solve.</summary>
    protected void SolveForImage<TFlux>(TFlux q) where TFlux : unmanaged, IFlux<T> =>
        Poisson.Solve(Rho, ResidualOf(q), new AddTo<T>(problem.U));

    /// <summary>The same, fused with a kernel that comes first.</summary>
    protected void SolveForImage<TKernel, TFlux>(TKernel first, TFlux q)
        where TKernel : unmanaged, IKernel<T> where TFlux : unmanaged, IFlux<T> =>
        Poisson.SolveAfter(problem.Backend, problem.Grid, first, Rho, ResidualOf(q), new AddTo<T>(problem.U));

    protected Certificate Certify<TNorm, TDual>(TDual p) where TNorm : struct, INorm<T> where TDual : unmanaged, IFlux<T> =>
        Certificate.Of(problem.Backend.Sum(
            problem.Grid, new Certify<T, TNorm, TDual>(problem.F, problem.U, p, problem.D, Of(Weight))));

    /// <summary>Gives y = Du + (a − b)/ρ, for the forms that do not store it.</summary>
    protected void ReadSplit(Field<T> a, Field<T> b, Span<T> y)
    {
        spare ??= problem.NewVectorField();
        problem.Backend.Clear(spare.Value);
        Run(new AddGradient<T>(problem.U, spare.Value, problem.D, Of(LastRho)));
        problem.ReadVectors(new Offset(spare.Value, new(T.One, a, -T.One, b)), 1 / LastRho, y);
    }

    private static RofAlgorithm<T> Create<TNorm>(Algorithm algorithm, RofProblem<T> problem) where TNorm : struct, INorm<T> =>
        algorithm switch
        {
            Algorithm.Primal => new PrimalAdmm<T, TNorm>(problem),
            Algorithm.Dual => new DualAdmm<T, TNorm>(problem),
            Algorithm.PrimalDual => new PrimalDual<T, TNorm>(problem),
            _ => new SwappedAdmm<T, TNorm>(problem),
        };

    private Residual<TFlux> ResidualOf<TFlux>(TFlux q) where TFlux : unmanaged, IFlux<T> =>
        new(problem.F, problem.U, q, problem.D, Of(Rho));

    private readonly struct Offset(Field<T> stored, Blend<T> blend) : IFlux<T>
    {
        [MethodImpl(AggressiveInlining)]
        V IFlux<T>.At<V, S>(ref S site, int plane, long offset) =>
            site.Load(stored, plane, offset) + blend.At<V, S>(ref site, plane, offset);
    }

    /// <summary>f + Dᵀq − (I + ρDᵀD)u.</summary>
    private readonly struct Residual<TFlux>(Field<T> f, Field<T> u, TFlux q, Differences<T> d, T rho) : ISource<T>
        where TFlux : unmanaged, IFlux<T>
    {
        [MethodImpl(AggressiveInlining)]
        V ISource<T>.Value<V, S>(ref S site, int c) => d.AddDefect(ref site, site.Load(f, c) - site.Load(u, c), q, rho, u, c);
    }
}

/// <summary>z += ρDu.</summary>
internal readonly struct AddGradient<T>(Field<T> u, Field<T> z, Differences<T> d, T rho) : IKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site)
    {
        for (int c = 0; c < site.Channels; c++)
        {
            Vec<T, V>.Load(ref site, z, c).Plus(V.Of(rho), d.Gradient<V, S>(ref site, u, c)).Store(ref site, z, c);
        }
    }
}

/// <summary>a·x + b·y, of two stored vector fields.</summary>
internal readonly struct Blend<T>(T a, Field<T> x, T b, Field<T> y) : IFlux<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    public V At<V, S>(ref S site, int plane, long offset) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
        V.MultiplyAdd(V.Of(a), site.Load(x, plane, offset), V.Of(b) * site.Load(y, plane, offset));
}
