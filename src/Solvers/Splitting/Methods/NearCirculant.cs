namespace GpuAdmm.Splitting;

/// <summary>
/// Near-circulant splitting (Fessler, 7.20): relaxed ADMM in its primal-dual form (Yan and Yin's Algorithm 4), with a metric
/// M ⪰ Σ ρKᵀK in place of the exact solve. Every term is dualised, f too. All the image models run on it.
/// <code>
/// p̃ = prox of ρg* at p + ρKx;   x −= λ·M⁻¹ Σ Kᵀ(2p̃ − p);   p += λ(p̃ − p)
/// </code>
/// </summary>
internal sealed class NearCirculant<T> : Iteration<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double WindowGrowth = 1.3, ShortWindowGrowth = 1.15;

    private readonly LinearSolver<T> metric;
    private readonly Balancer<T> balancer;
    private readonly Restarts<T>? restarts;

    // Each term's p. The terms' own multipliers hold what was handed on, which after a measurement is p̃.
    private readonly Field<T>[] multipliers;
    private readonly double[] weights;
    private readonly double relaxation;
    private int checkpoint;
    private (double Advice, bool Eases)? due;

    /// <param name="problem">The problem.</param>
    /// <param name="options">The settings.</param>
    /// <param name="metric">M, with one weight for each of the problem's terms. Null finds one from the operators.</param>
    /// <param name="restarts">Whether to try the mean of each window, by the <see cref="Iteration{T}.Judge"/>.</param>
    public NearCirculant(Composite<T> problem, SolveOptions options, LinearSolver<T>? metric = null, bool restarts = false)
        : base(problem, options)
    {
        problem.Assign(problem.All.Contains(problem.F) ? Role.Split : Role.Folded, folds: false);
        ChoosePenalties();
        this.metric = metric ?? Majoriser.Find<T>(new(Backend, [.. Terms.Select(term => term.Map)], problem.X.Length));
        (weights, relaxation) = (new double[Terms.Length], options.Relaxation ?? 1.75);
        multipliers = Array.ConvertAll(Terms, term => Backend.Clone(term.Multiplier));
        this.restarts = restarts ? new(Backend, [problem.X, .. multipliers]) : null;
        balancer = new(Backend, problem.X,
            [.. Terms.Select((term, i) => new Watched<T>(term, multipliers[i], 1 / term.Penalty, way => Reach(i, way)))])
        {
            LargestChange = Adapts ? 3 : 1,
            Spread = 1e5,
            Inspect = way => Travelled?.Invoke(way),
        };
    }

    /// <summary>Shown the way that x has come, over a window that grows with the solve.</summary>
    public Action<Field<T>>? Travelled { get; set; }

    /// <summary>Set by a judge who knows that the penalties are too large. They then fall, and sooner.</summary>
    public bool MustEase { get; set; }

    /// <summary>
    /// Whether the penalties move after the stopping test, so that one wait serves both. A judge who eases them must see the
    /// effect.
    /// </summary>
    public bool DefersBalancing { get; init; }

    /// <summary>What each fused term found at the last measurement.</summary>
    public TermSums[] Sums { get; private set; } = [];

    protected override bool HasOwnBalancer => true;

    protected override void Advance()
    {
        for (int i = 0; i < Terms.Length; i++)
        {
            Terms[i].Ascend(Problem.X, multipliers[i], Stride<T>.Step(relaxation));
            weights[i] = Terms[i].Penalty / relaxation;
        }
        metric.Solve(weights, Problem.Gather(Terms, term => term.Multiplier), Problem.X);
    }

    protected override void Settle()
    {
        restarts?.Record();
        if (Steps >= (MustEase ? ShortWindowGrowth : WindowGrowth) * checkpoint)
        {
            (checkpoint, bool eases) = (Steps, MustEase);
            restarts?.Restart(() =>
            {
                Examine();
                return Judge!().Error;
            });
            MustEase = eases;
            balancer.Look();
            due = (Advice, eases);
            if (!DefersBalancing)
            {
                Review();
            }
        }
        Examine();
    }

    protected override void Review()
    {
        if (due is var (advice, eases))
        {
            balancer.Rebalance(metric.IsCostlyToChange ? 1.5 : 1, advice, lowers: eases);
        }
        due = null;
    }

    public override void Examine()
    {
        var x = Problem.X;
        if (Problem.F is LossTerm<T> { Loss.IsConstrained: true } f)
        {
            // Where the data have a term of their own, f is only constraints.
            Backend.Copy(x, x = f.Split);
            f.Constrain(x, x, Problem.Terms[0] is LossTerm<T> ? multipliers[0] : null);
        }
        Sums = [.. Terms.Select((term, i) => term.Ascend(x, multipliers[i], Stride<T>.Measure))];
    }

    // A term is measured as the metric sees it, which matters where the metric is loose.
    private Func<double> Reach(int index, Field<T> way)
    {
        var term = Terms[index];
        if (metric.Norm(index, way, Problem.Work) is { } norm)
        {
            return norm;
        }
        term.Map.Apply(term.Part(way), term.Multiplier);
        return Backend.PostNorm(term.Multiplier);
    }
}
