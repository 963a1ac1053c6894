namespace GpuAdmm.Solvers;

/// <summary>
/// The duality gap of ½‖u − f‖² + w·TV(u), for any u and any p inside the ball. It is a sum over sites of two terms that are
/// never negative, so it loses no digits to cancellation and can be added up block by block.
/// </summary>
/// <param name="TvGap">Σ (w·|Du| − ⟨Du, p⟩).</param>
/// <param name="DataGap">½‖u − f + Dᵀp‖².</param>
/// <param name="Variation">TV(u).</param>
/// <param name="Misfit">½‖u − f‖².</param>
internal readonly record struct Certificate(double TvGap, double DataGap, double Variation, double Misfit)
{
    /// <summary>Where a kernel adds the four, the squares without their ½.</summary>
    public const int TvGapSlot = 0, DataGapSlot = 1, VariationSlot = 2, MisfitSlot = 3;

    public double Gap => Math.Max(TvGap, 0) + DataGap;

    /// <summary>From the sums of <see cref="Certify{T, TNorm, TDual}"/>.</summary>
    public static Certificate Of(Sums sums) =>
        new(sums[TvGapSlot], sums[DataGapSlot] / 2, sums[VariationSlot], sums[MisfitSlot] / 2);

    /// <summary>The objective is 1-strongly convex, so a gap G puts u within √(2G) of the solution.</summary>
    public static double RmsBound(double gap, long samples) => Math.Sqrt(2 * gap / samples);

    public double Objective(double weight) => Misfit + weight * Variation;

    /// <summary>A larger penalty favours the first term, so this factor steers their ratio towards the balance.</summary>
    public double PenaltyFactor(double balance, double gain) => TvGap > 0 ? Math.Pow(TvGap / (balance * DataGap), gain) : 1;
}

internal readonly struct Certify<T, TNorm, TDual>(Field<T> f, Field<T> u, TDual p, Differences<T> d, T weight) : IKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TNorm : struct, INorm<T> where TDual : unmanaged, IFlux<T>
{
    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site)
    {
        V tally = V.Zero, pairing = V.Zero;
        for (int c = 0; c < site.Channels; c++)
        {
            var du = d.Gradient<V, S>(ref site, u, c);
            tally = TNorm.Tally(du, tally, site.HasDepth);
            pairing = du.AddDot(Vec<T, V>.Of(ref site, p, c), pairing, site.HasDepth);
            V misfit = site.Load(u, c) - site.Load(f, c), residual = misfit + d.Adjoint<V, S, TDual>(ref site, p, c);
            site.Add(Certificate.DataGapSlot, residual * residual);
            site.Add(Certificate.MisfitSlot, misfit * misfit);
        }
        V norm = TNorm.Norm(tally);
        site.Add(Certificate.TvGapSlot, V.MultiplyAdd(V.Of(weight), norm, -pairing));
        site.Add(Certificate.VariationSlot, norm);
    }
}
