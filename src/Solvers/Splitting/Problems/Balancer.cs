namespace GpuAdmm.Splitting;

/// <summary>
/// Adapts each term's penalty. A method's distance from the optimum is ρ‖Δy‖² + ‖Δp‖²/ρ, which is least at ρ = ‖Δp‖/‖Δy‖. The
/// way covered since the last change stands in for the way still to go.
/// </summary>
/// <param name="problem">The arranged problem.</param>
/// <param name="isLinearised">For each split term, whether ‖K‖·‖Δx‖ takes the place of ‖Δy‖.</param>
internal sealed class Balancer<T>(Composite<T> problem, bool[] isLinearised) where T : unmanaged, IFloatingPointIeee754<T>
{
    // How far one change may go, and how far a term's ρ‖K‖² may stray from the common value.
    private const double LargestChange = 10, Spread = 100;

    private readonly Term<T>[] terms = problem.Splits;
    private readonly Mark? x = isLinearised.Contains(true) ? new(problem.Backend, problem.X) : null;
    private readonly Mark[] multipliers = [.. problem.Splits.Select(term => new Mark(problem.Backend, term.Multiplier))];
    private readonly Mark?[] splits =
        [.. problem.Splits.Select((term, i) => isLinearised[i] ? null : new Mark(problem.Backend, term.Split))];

    // The total of |log factor| is bounded, so the penalties settle and the convergence theory applies.
    private double budget = 100;

    /// <summary>Moves the penalties, unless every factor is below the threshold, and says whether it did.</summary>
    public bool Rebalance(double threshold)
    {
        Mark[] marks = [.. multipliers.Concat(splits).Append(x).OfType<Mark>()];
        Array.ForEach(marks, mark => mark.Advance());
        double[] gains = [.. terms.Select((term, i) => isLinearised[i] ? term.Bound : term.Gain)];
        double[] primal = [.. gains.Select((gain, i) => splits[i]?.Distance / Math.Sqrt(gain) ?? x!.Distance)];
        double[] dual = [.. gains.Select((gain, i) => multipliers[i].Distance * Math.Sqrt(gain))];
        double common = Math.Sqrt(dual.Sum(d => d * d) / primal.Sum(d => d * d));
        double[] factors = [.. terms.Select((term, i) => Factor(term, gains[i], dual[i] / primal[i], common))];
        double largest = factors.Select(factor => Math.Abs(Math.Log(factor))).DefaultIfEmpty().Max();
        if (largest <= Math.Log(threshold) || largest > budget || marks.All(mark => mark.IsSettled))
        {
            return false;
        }
        budget -= largest;
        for (int i = 0; i < terms.Length; i++)
        {
            terms[i].Penalty *= factors[i];
        }
        return true;
    }

    // Half of the way to the ideal, on a logarithmic scale.
    private static double Factor(Term<T> term, double gain, double own, double common)
    {
        double ideal = double.IsNaN(own) ? common : Math.Clamp(own, common / Spread, common * Spread);
        double factor = Math.Sqrt(ideal / (term.Penalty * gain));
        return term.IsPenaltyFixed || double.IsNaN(factor) ? 1 : Math.Clamp(factor, 1 / LargestChange, LargestChange);
    }

    /// <summary>Where a field last stood.</summary>
    private sealed class Mark(Backend<T> backend, Field<T> watched)
    {
        private readonly Field<T> last = backend.Clone(watched);

        /// <summary>How far it had moved at the last look. Rounding does not count.</summary>
        public double Distance { get; private set; }

        /// <summary>Whether that was too near to rounding to steer by.</summary>
        public bool IsSettled { get; private set; }

        public void Advance()
        {
            var apart = backend.Compare(watched, last);
            double rounding = 4 * Precision<T>.Epsilon * apart.First;
            (Distance, IsSettled) = (apart.Distance > rounding ? apart.Distance : 0, apart.Distance <= 100 * rounding);
            backend.Copy(watched, last);
        }
    }
}
