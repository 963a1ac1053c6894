namespace GpuAdmm.Splitting;

/// <summary>
/// Adapts each term's penalty. A method's distance from the optimum is ρ‖Δy‖² + ‖Δp‖²/ρ, which is least at ρ = ‖Δp‖/‖Δy‖. The
/// way covered since the last change stands in for the way still to go.
/// </summary>
/// <param name="problem">The arranged problem.</param>
/// <param name="isExplicit">Whether the method steps in x without a solve, so that ‖K‖·‖Δx‖ takes the place of ‖Δy‖.</param>
internal sealed class Balancer<T>(Composite<T> problem, bool isExplicit) where T : unmanaged, IFloatingPointIeee754<T>
{
    // How far one change may go, and how far a term's ρ‖K‖² may stray from the common value.
    private const double LargestChange = 10, Spread = 100;

    private readonly Backend<T> backend = problem.Backend;
    private readonly Field<T> x = isExplicit ? problem.Backend.Clone(problem.X) : default;
    private readonly (Field<T> Split, Field<T> Multiplier)[] marks = Array.ConvertAll(
        problem.Splits, term => (isExplicit ? default : problem.Backend.Clone(term.Split), problem.Backend.Clone(term.Multiplier)));

    // The total of |log factor| is bounded, so the penalties settle and the convergence theory applies.
    private double budget = 100;

    /// <summary>Moves the penalties, unless every factor is below the threshold, and says whether it did.</summary>
    public bool Rebalance(double threshold)
    {
        var terms = problem.Splits;
        double[] primal = new double[terms.Length], dual = new double[terms.Length], change = new double[terms.Length];
        double moved = isExplicit ? Advance(problem.X, x) : 0;
        for (int i = 0; i < terms.Length; i++)
        {
            double norm = Math.Sqrt(Gain(terms[i]));
            primal[i] = isExplicit ? moved : Advance(terms[i].Split, marks[i].Split) / norm;
            dual[i] = Advance(terms[i].Multiplier, marks[i].Multiplier) * norm;
        }
        double common = Math.Sqrt(dual.Sum(d => d * d) / primal.Sum(d => d * d));
        for (int i = 0; i < terms.Length; i++)
        {
            double own = dual[i] / primal[i], ideal = double.IsNaN(own) ? common : Math.Clamp(own, common / Spread, common * Spread);
            double half = Math.Log(ideal / (terms[i].Penalty * Gain(terms[i]))) / 2;
            change[i] = terms[i].IsPenaltyFixed || double.IsNaN(half) ? 0 : Math.Clamp(half, -Math.Log(LargestChange), Math.Log(LargestChange));
        }
        double largest = change.Select(Math.Abs).DefaultIfEmpty().Max();
        if (largest <= Math.Log(threshold) || largest > budget)
        {
            return false;
        }
        budget -= largest;
        for (int i = 0; i < terms.Length; i++)
        {
            terms[i].Penalty *= Math.Exp(change[i]);
        }
        return true;
    }

    private double Gain(Term<T> term) => isExplicit ? term.Bound : term.Gain;

    // The distance from the mark, which then moves up. Rounding does not count as movement.
    private double Advance(Field<T> now, Field<T> mark)
    {
        var apart = backend.Compare(now, mark);
        backend.Copy(now, mark);
        return apart.Distance > 16 * Precision<T>.Epsilon * apart.First ? apart.Distance : 0;
    }
}
