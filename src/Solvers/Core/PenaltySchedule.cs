namespace GpuAdmm.Solvers;

/// <summary>The changes of penalty in one solve, within the limits that the <see cref="Driver"/> sets.</summary>
internal struct PenaltySchedule(double largestChange, double budget, double growth, double damping)
{
    private double gain = 1, lastAdvice;

    public void BeforeStep(IIteration iteration, int steps) =>
        Change(iteration, steps > 0 ? growth * Math.Log(1 + 1.0 / steps) : 0);

    public void AfterTest(IIteration iteration, double factor)
    {
        double advice = Math.Log(factor);
        gain *= advice * lastAdvice < 0 ? damping : 1;
        Change(iteration, lastAdvice = advice);
    }

    private void Change(IIteration iteration, double logFactor)
    {
        double change = gain * Math.Clamp(logFactor, -Math.Log(largestChange), Math.Log(largestChange));
        if (change != 0 && Math.Abs(change) <= budget)
        {
            budget -= Math.Abs(change);
            iteration.ScalePenalty(Math.Exp(change));
        }
    }
}
