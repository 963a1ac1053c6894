namespace GpuAdmm.Solvers;

/// <summary>Local steps on a problem's own u and p, and their certificate.</summary>
internal abstract class LocalSolver<T>(RofProblem<T> problem, RofTerms<T> terms) where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>As fitted by the benchmark's pacing suite.</summary>
    public Pacing Pacing { get; set; } = new(First: 0.35, Rise: 0.26, Drag: 0.7);

    protected RofProblem<T> Problem => problem;

    protected RofTerms<T> Terms => terms;

    public static LocalSolver<T> Create(PlanKey key, RofProblem<T> problem, RofTerms<T> terms) =>
        (key.Variation.IsAnisotropic, key.IsPlain) switch
        {
            (false, true) => new LocalSolver<T, Isotropic<T>, No>(problem, terms),
            (false, false) => new LocalSolver<T, Isotropic<T>, Yes>(problem, terms),
            (true, true) => new LocalSolver<T, Anisotropic<T>, No>(problem, terms),
            (true, false) => new LocalSolver<T, Anisotropic<T>, Yes>(problem, terms),
        };

    /// <summary>Takes the steps numbered from <paramref name="first"/>.</summary>
    public abstract void Advance(int first, int count);

    /// <summary>The certificate, or if it need not be whole, perhaps only an estimate of it.</summary>
    public abstract (Certificate Certificate, bool IsWhole) Certify(bool whole);
}

internal sealed class LocalSolver<T, TNorm, TGeneral>(RofProblem<T> problem, RofTerms<T> terms) : LocalSolver<T>(problem, terms)
    where T : unmanaged, IFloatingPointIeee754<T> where TNorm : struct, INorm<T> where TGeneral : struct, IFlag
{
    public override void Advance(int first, int count)
    {
        var (lower, upper) = Problem.ScaledBounds;
        LocalModel<T> model = new(Problem.Grid, Problem.Spacing, Pacing, Terms.Weight, Terms.Threshold, lower, upper);
        Problem.Backend.Advance<TNorm, TGeneral>(
            Problem.Grid, new(Problem.F, Problem.U, Problem.P, Terms.PixelWeights), model, first, count);
    }

    public override (Certificate Certificate, bool IsWhole) Certify(bool whole)
    {
        if (!TGeneral.IsSet)
        {
            return Sum(whole, new Certify<T, TNorm, StoredFlux<T>>(
                Problem.F, Problem.U, new(Problem.P), Problem.D, T.CreateTruncating(Terms.Weight)));
        }
        var (lower, upper) = Problem.ScaledBounds;
        Coefficient<T> weights = Terms.PixelWeights.Length > 0 ? new(Terms.PixelWeights) : new(1);
        var (rough, isWhole) =
            Sum(whole, new CertifyRoughness<T, TNorm>(Problem.U, Problem.P, Problem.D, new(Terms.Weight, Terms.Threshold)));
        var (data, _) =
            Sum(whole, new CertifyData<T>(Problem.U, Problem.P, Problem.D, new(Fit.Gaussian, Problem.F, weights, lower, upper)));
        return (data with { TvGap = rough.TvGap, Variation = rough.Variation / Terms.Weight }, isWhole);
    }

    private (Certificate, bool) Sum<TKernel>(bool whole, TKernel kernel) where TKernel : unmanaged, IKernel<T>
    {
        var (sums, isWhole) =
            whole ? (Problem.Backend.Sum(Problem.Grid, kernel), true) : Problem.Backend.Estimate(Problem.Grid, kernel);
        return (Certificate.Of(sums), isWhole);
    }
}

/// <summary>
/// The regulariser's sums of <see cref="Certify{T, TNorm, TDual}"/> for the wider models, with w in the variation.
/// With the data's in the same kernel, the JIT would stop inlining.
/// </summary>
internal readonly struct CertifyRoughness<T, TNorm>(Field<T> u, Field<T> p, Differences<T> d, Huber<T> huber) : IKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TNorm : struct, INorm<T>
{
    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site)
    {
        V tally = V.Zero, conjugate = V.Zero;
        for (int c = 0; c < site.Channels; c++)
        {
            var du = d.Gradient<V, S>(ref site, u, c);
            tally = TNorm.Tally(du, tally, site.HasDepth);
            conjugate = huber.AddConjugate(Vec<T, V>.Load(ref site, p, c), du, conjugate, site.HasDepth);
        }
        V roughness = huber.OfLength(TNorm.Norm(tally));
        site.Add(Certificate.TvGapSlot, roughness + conjugate);
        site.Add(Certificate.VariationSlot, roughness);
    }
}

/// <summary>The data's sums, likewise.</summary>
internal readonly struct CertifyData<T>(Field<T> u, Field<T> p, Differences<T> d, Loss<T> loss) : IKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site)
    {
        for (int c = 0; c < site.Channels; c++)
        {
            V here = site.Load(u, c), misfit = loss.Value<V, S, Yes>(ref site, c, here);
            V gap = loss.Gap<V, S, Yes>(ref site, c, here, misfit, d.Adjoint<V, S, StoredFlux<T>>(ref site, new(p), c));
            site.Add(Certificate.DataGapSlot, gap + gap);
            site.Add(Certificate.MisfitSlot, misfit + misfit);
        }
    }
}
