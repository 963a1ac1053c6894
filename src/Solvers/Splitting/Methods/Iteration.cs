namespace GpuAdmm.Splitting;

/// <summary>What the methods share: the first penalties, their adaptation, and the measurement.</summary>
internal abstract class Iteration<T>(Composite<T> problem, SolveOptions options) : IIteration
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private Optimality<T>? optimality;
    private Balancer<T>? balancer;
    private int nextBalance;

    /// <summary>A model's own measurement.</summary>
    public Func<Measurement>? Judge { get; set; }

    public Composite<T> Problem => problem;

    public int Steps { get; private set; }

    /// <summary>
    /// What runs. Yan and Yin's Algorithms 1 to 5 become their equation (14) where the x-step cannot take f in.
    /// </summary>
    public Method Method => options.Method is >= Method.PrimalForm and <= Method.SwappedForm && Terms.Contains(problem.F)
        ? Method.ThreeSubproblems : options.Method;

    /// <summary>Whether the penalties may change.</summary>
    public virtual bool Adapts => options.AdaptivePenalty && options.StepSize is null;

    protected Backend<T> Backend => problem.Backend;

    protected SolveOptions Options => options;

    protected Term<T>[] Terms => problem.Splits;

    protected virtual bool IsCostlyToChange => false;

    protected virtual bool HasOwnBalancer => false;

    /// <summary>The change of all penalties that the last measurement asked for.</summary>
    protected double Advice { get; private set; } = 1;

    public void Step()
    {
        if (Steps++ == 0 && Adapts && !HasOwnBalancer)
        {
            balancer = new(Backend, problem.X, [.. Terms.Select(term => Linearises(term)
                ? new Watched<T>(term, term.Multiplier, term.Bound, way => Backend.PostNorm(way, Math.Sqrt(term.Bound)))
                : new(term, term.Multiplier, term.Gain, null))]);
        }
        Advance();
    }

    public Measurement Measure()
    {
        Settle();
        var now = Judge?.Invoke() ?? (optimality ??= new(problem)).Measure();
        Advice = now.PenaltyFactor;
        if (now.Verdict is null && now.Error > options.ToleranceFor<T>())
        {
            Review();
        }
        return now;
    }

    /// <summary>Makes every term's p a subgradient at its y, where a step does not leave it so.</summary>
    public virtual void Examine() { }

    /// <summary>One step of the recurrence.</summary>
    protected abstract void Advance();

    /// <summary>Whether the term moves x by a gradient step instead of a solve.</summary>
    protected virtual bool Linearises(Term<T> term) => false;

    /// <summary>Called before each stopping test.</summary>
    protected virtual void Settle() { }

    /// <summary>Rebuilds the method's own state from the terms' y and p, after a change of penalty.</summary>
    protected virtual void Resume() { }

    /// <summary>Called at each stopping test that fails. The spells between changes of penalty grow with the solve.</summary>
    protected virtual void Review()
    {
        if (Steps >= nextBalance)
        {
            nextBalance = Steps + Steps / 4;
            if (Rebalance())
            {
                Resume();
            }
        }
    }

    protected bool Rebalance()
    {
        balancer?.Look();
        return balancer?.Rebalance(IsCostlyToChange ? 1.5 : 1.05) ?? false;
    }

    /// <summary>
    /// Gives a penalty to each split term that has none: the user's, or one that makes all terms equally stiff.
    /// </summary>
    protected void ChoosePenalties()
    {
        double folded = problem.All.Where(term => term.Role != Role.Split)
            .Sum(term => term.Function.Quadratic?.Weight * term.Gain ?? 0);
        foreach (var term in Terms.Where(term => term.Penalty == 0))
        {
            term.Penalty = options.Penalty ?? (folded > 0 ? folded : 1) / term.Gain;
        }
    }

    /// <summary>Refuses a step that breaks a method's condition.</summary>
    protected static double RequireStep(double step, double bound, string name, string condition)
    {
        Require.That(step <= bound, "options", $"{name} must be at most {bound:g6} ({condition}), but is {step:g6}.");
        return step;
    }
}
