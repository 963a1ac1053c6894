namespace GpuAdmm.Splitting;

/// <summary>How far a true duality gap can be had.</summary>
internal enum Proof
{
    /// <summary>Not at all.</summary>
    None,

    /// <summary>f confines x to a box, though one so wide that the gap may lag far behind the truth.</summary>
    Possible,

    /// <summary>f confines x to a box that fits the solution.</summary>
    Certain,
}

/// <summary>
/// Judges how far near-circulant splitting on fused terms is above the optimum. With r = Σ Kᵀp̃, the excess is at most the terms'
/// Fenchel gaps plus ⟨r, x − x*⟩. If f confines x to a box, f can absorb r, and that is a true duality gap. Otherwise nothing
/// bounds x − x*, and two estimates stand in for it.
/// </summary>
internal sealed class Excess<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    // When r accounts for this many times the Fenchel gaps, x moves too slowly or its rounding is magnified: ρ is too large.
    private const double Imbalance = 30, Easing = 1 / 3.0;

    // This share of x's spikes is taken to be wrong. It and the rest were chosen on the benchmark's sweep.
    private const double SpikeShare = 0.6;

    // A possible proof may take this many times the steps that the estimate took, or this many more.
    private const int ProofFactor = 4, ProofSteps = 2000;

    private readonly NearCirculant<T> method;
    private readonly Composite<T> problem;
    private readonly Backend<T> backend;
    private readonly Grid grid;
    private readonly SolveOptions options;
    private (Func<double> Image, Func<double> Others) travelled = (() => 0, () => 0);
    private double lastDrift, windowsLeft = 1;
    private double absorbed, absorbedBeforeEasing = double.PositiveInfinity;
    private bool isNewWindow;
    private int? deadline;

    public Excess(NearCirculant<T> method, Grid grid, SolveOptions options)
    {
        (this.method, problem, backend, this.grid, this.options) =
            (method, method.Problem, method.Problem.Backend, grid, options);
        method.Travelled = way =>
        {
            (travelled, isNewWindow) = (Norms(way), true);
            absorbedBeforeEasing = method.MustEase ? absorbed : double.PositiveInfinity;
        };
    }

    public Proof Proof { get; init; }

    /// <summary>What an estimate is measured against when the objective itself is all but 0.</summary>
    public double LeastObjective { get; init; }

    public Measurement Measure()
    {
        var now = Proof == Proof.Certain ? Gap() : Estimate();
        if (Proof == Proof.Possible && now.Error <= options.ToleranceFor<T>())
        {
            deadline ??= Math.Min(method.Steps + Math.Min((ProofFactor - 1) * method.Steps, ProofSteps), options.MaxIterations);
            var proven = Gap() with { PenaltyFactor = now.PenaltyFactor };
            now = proven.Error <= options.ToleranceFor<T>() || method.Steps < deadline ? proven : now;
        }
        return problem.Terms is [LossTerm<T> { Loss.IsExact: true } constraint, ..] ? WithViolation(now, constraint) : now;
    }

    private static double Advice(double ofResidual, double gaps) => ofResidual > Imbalance * gaps ? Easing : 1;

    private Measurement Gap()
    {
        var slope = problem.Gather(problem.Splits.AsSpan(1), term => term.Multiplier);
        var own = ((LossTerm<T>)problem.F).Absorb(problem.Solution, slope);
        var others = (Value: method.Sums.Skip(1).Sum(sums => sums.Value), Gap: method.Sums.Skip(1).Sum(sums => sums.Gap));
        double objective = others.Value + own.Value;
        // At the end what f absorbs holds up the gap, in proportion to ρ. An easing follows another only if that one paid.
        method.MustEase = Proof == Proof.Certain && others.Gap < options.ToleranceFor<T>() / 2 * objective
            && (absorbed = own.Gap) > others.Gap && absorbed < absorbedBeforeEasing / 2;
        return Measurement.OfGap(objective, Math.Max(others.Gap, 0) + Math.Max(own.Gap, 0),
            Advice(own.Gap, method.Sums.Sum(sums => Math.Abs(sums.Gap))));
    }

    private Measurement Estimate()
    {
        var r = problem.Gather(problem.Splits, term => term.Multiplier);
        // An outlier can creep towards its place so slowly that it hardly seems to move, but r keeps pushing on its spike.
        var spikes = backend.Post(grid, new Spikes(r, problem.Solution));
        double ofResidual = Math.Max(Drift(r), SpikeShare * Math.Abs(spikes()[Spikes.Total]) / (2 * grid.Axes));
        double objective = method.Sums.Sum(sums => sums.Value), gaps = method.Sums.Sum(sums => Math.Abs(sums.Gap));
        return new(objective, (gaps + ofResidual) / Math.Max(objective, LeastObjective), IsGap: false, Advice(ofResidual, gaps));
    }

    /// <summary>
    /// ‖r‖ times the way that x came in the last window; and more, if that shrinks slowly from window to window.
    /// </summary>
    private double Drift(Field<T> r)
    {
        var (image, others) = Norms(r);
        double drift = image() * travelled.Image() + others() * travelled.Others();
        if (isNewWindow)
        {
            // A geometric series, scaled to 1 at a ratio of ½.
            windowsLeft = lastDrift > 0 ? 0.5 / (1 - Math.Clamp(drift / lastDrift, 0.5, 0.8)) : 1;
            (lastDrift, isNewWindow) = (drift, false);
        }
        return windowsLeft * drift;
    }

    private Measurement WithViolation(Measurement now, LossTerm<T> constraint)
    {
        var (k, data, image) = (constraint.Map, constraint.Loss.Data.Values, constraint.Part(problem.Solution));
        var (residual, slope) = (constraint.Pull, constraint.Part(problem.Work));
        k.Apply(image, residual);
        var apart = backend.Compare(data, residual);
        backend.Add(residual, -1, data);
        k.Adjoint(residual, slope);
        double violation = apart.Distance / (apart.First > 0 ? apart.First : 1);
        bool hopeless = violation > Math.Sqrt(Precision<T>.Epsilon) && Optimality<T>.IsOutOfReach(
            apart.Distance * apart.Distance, backend.Norm(slope), Math.Max(backend.Norm(image), apart.Distance));
        return now with { Error = Math.Max(now.Error, violation), Verdict = hopeless ? Status.Infeasible : null };
    }

    // The image and the regulariser's own unknowns are in different units.
    private (Func<double> Image, Func<double> Others) Norms(Field<T> x) => (backend.PostNorm(x.Slice(0, grid.Samples)),
        x.Length > grid.Samples ? backend.PostNorm(x.Slice(grid.Samples, x.Length - grid.Samples)) : () => 0);

    /// <summary>⟨r, DᵀDx⟩ at unit spacing, where DᵀDx is a multiple of each sample's height above its neighbours.</summary>
    private readonly struct Spikes(Field<T> r, Field<T> x) : IKernel<T>
    {
        public const int Total = 0;

        private readonly Differences<T> d = new(Spacing.Unit);

        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            for (int c = 0; c < site.Channels; c++)
            {
                site.Add(Total, site.Load(r, c) * d.Gram<V, S>(ref site, x, c));
            }
        }
    }
}
