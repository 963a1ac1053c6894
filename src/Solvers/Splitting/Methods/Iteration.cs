namespace GpuAdmm.Splitting;

/// <summary>What the methods share: the first penalties, their adaptation, and the measurement.</summary>
internal abstract class Iteration<T>(Composite<T> problem, SolveOptions options) : IIteration
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private Optimality<T>? optimality;
    private Balancer<T>? balancer;
    private int nextBalance;

    /// <summary>A model's own measurement. If it asks for a change of penalty, the terms do not balance themselves.</summary>
    public Func<Measurement>? Judge { get; set; }

    public Composite<T> Problem => problem;

    public int Steps { get; private set; }

    /// <summary>Whether the penalties may change.</summary>
    public virtual bool Adapts => options.AdaptivePenalty && options.StepSize is null;

    protected Backend<T> Backend => problem.Backend;

    protected SolveOptions Options => options;

    protected Term<T>[] Terms => problem.Splits;

    protected virtual bool IsCostlyToChange => false;

    public void Step()
    {
        if (Steps++ == 0 && Adapts)
        {
            balancer = new(problem, [.. Terms.Select(Linearises)]);
        }
        Advance();
    }

    public Measurement Measure()
    {
        var now = Judge?.Invoke() ?? (optimality ??= new(problem)).Measure();
        if (now.Verdict is null && now.Error > options.ToleranceFor<T>())
        {
            Review(mayBalance: now.PenaltyFactor == 1);
        }
        return now;
    }

    public void ScalePenalty(double factor)
    {
        foreach (var term in Terms.Where(term => !term.IsPenaltyFixed))
        {
            term.Penalty *= factor;
        }
        Resume();
    }

    /// <summary>One step of the recurrence.</summary>
    protected abstract void Advance();

    /// <summary>Whether the term moves x by a gradient step instead of a solve.</summary>
    protected virtual bool Linearises(Term<T> term) => false;

    /// <summary>Rebuilds the method's own state from the terms' y and p, after a change of penalty.</summary>
    protected virtual void Resume() { }

    /// <summary>Called at each stopping test that fails. The spells between changes of penalty grow with the solve.</summary>
    protected virtual void Review(bool mayBalance)
    {
        if (mayBalance && Steps >= nextBalance)
        {
            nextBalance = Steps + Steps / 4;
            if (Rebalance())
            {
                Resume();
            }
        }
    }

    protected bool Rebalance() => balancer?.Rebalance(IsCostlyToChange ? 1.5 : 1.05) ?? false;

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
