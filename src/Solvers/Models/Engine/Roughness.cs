namespace GpuAdmm.Solvers;

/// <summary>
/// The regulariser, as terms over x. For total variation x is the image u. For second-order TGV (Bredies, Kunisch and Pock),
/// which is the least w·Σ|Du − v| + 2w·Σ|Ev| over vector fields v, x is u followed by v.
/// </summary>
internal sealed class Roughness<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double SecondOrderWeight = 2;

    private readonly Backend<T> backend;
    private readonly Grid image, ramps;
    private readonly Differences<T> d;
    private readonly NormTerm<T> first;
    private readonly NormTerm<T>? second;
    private readonly PoissonMetric<T>? rampMetric;

    public Roughness(Backend<T> backend, Restoration<T> problem, double? firstPenalty)
    {
        var (grid, spacing, kind, weight) = (problem.Grid, problem.Spacing, problem.Options.Regularizer, problem.NormalWeight);
        (this.backend, image, ramps, d) = (backend, grid, grid with { Channels = grid.Axes * grid.Channels }, new(spacing));
        Length = image.Samples + (kind == Regularizer.Tgv ? ramps.Samples : 0);
        double step = spacing.Finest(grid);
        // A penalty is a multiplier's size over its term's: w over a typical gradient.
        double penalty = firstPenalty ?? 10 * step * weight;
        Slope<T> SlopeOf(Field<T> x) => new(d, Image(x), Ramps(x));
        first = kind == Regularizer.Anisotropic
            ? new NormTerm<T, Anisotropic<T>, Slope<T>>(backend, grid, SlopeOf, weight, 0, penalty)
            : new NormTerm<T, Isotropic<T>, Slope<T>>(backend, grid, SlopeOf, weight, problem.Threshold, penalty);
        if (kind == Regularizer.Tgv)
        {
            second = new NormTerm<T, Isotropic<T>, Strain<T>>(
                backend, grid, x => new(d, Ramps(x)), SecondOrderWeight * step * weight, 0, 10 * step * step * penalty);
            rampMetric = new(backend, ramps, spacing);
        }
        Terms = second is null ? [first] : [first, second];
    }

    /// <summary>The length of x.</summary>
    public long Length { get; }

    public ModelTerm<T>[] Terms { get; }

    /// <summary>The coefficient of DᵀD in the image's metric. With v, it doubles: ‖Du − v‖² ≤ 2‖Du‖² + 2‖v‖².</summary>
    public double Stiffness => second is null ? first.Penalty : 2 * first.Penalty;

    public Field<T> Image(Field<T> x) => x.Slice(0, image.Samples);

    public Field<T> Ramps(Field<T> x) => x.Slice(image.Samples, Length - image.Samples);

    /// <summary>Dᵀp plus the other terms' force.</summary>
    public Pull<T> PullOnImage(Field<T> force) => new(d, first.Flux, force, T.One, T.One);

    /// <summary>Moves v against its pull Eᵀq − p. Since ‖Ev‖ ≤ ‖Dv‖, a Poisson solve on each component is a metric.</summary>
    public void MoveRamps(Field<T> x, double relaxation) =>
        rampMetric?.Move(Ramps(x), PullOnRamps().Times(-relaxation), new(2 * first.Penalty, 0, second!.Penalty));

    /// <summary>The norm of the pull on v. It overwrites the first term's flux.</summary>
    public double RampResidual() =>
        second is null ? 0 : Math.Sqrt(backend.Sum(ramps, new Push<T>(PullOnRamps(), first.Flux, T.Zero)).A);

    private Pull<T> PullOnRamps() => new(d, second!.Flux, first.Flux, T.NegativeOne, T.One);
}
