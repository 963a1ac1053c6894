namespace GpuAdmm.Splitting;

/// <summary>What the <see cref="Balancer{T}"/> watches of one term.</summary>
/// <param name="Term">The term.</param>
/// <param name="Multiplier">Its p.</param>
/// <param name="Gain">What its penalty is multiplied by, to compare it with the others'.</param>
/// <param name="Reach">For a term whose y does not steer x, what takes the place of ‖Δy‖, from Δx.</param>
internal sealed record Watched<T>(Term<T> Term, Field<T> Multiplier, double Gain, Func<Field<T>, Func<double>>? Reach)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>
/// Adapts each term's penalty. A method's distance from the optimum is ρ‖Δy‖² + ‖Δp‖²/ρ, which is least at ρ = ‖Δp‖/‖Δy‖. As in
/// PDLP (Applegate and others), the way covered since the last look stands in for the way still to go.
/// </summary>
internal sealed class Balancer<T>(Backend<T> backend, Field<T> x, Watched<T>[] terms)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Trail<T>? image = terms.Any(term => term.Reach is not null) ? new(backend, x, whole: true) : null;
    private readonly Trail<T>[] multipliers = [.. terms.Select(term => new Trail<T>(backend, term.Multiplier))];
    private readonly Trail<T>?[] splits =
        [.. terms.Select(term => term.Reach is null ? new Trail<T>(backend, term.Term.Split) : null)];

    private Func<double>?[] reaches = [];

    // The total of |log factor| is bounded, so the penalties settle and the convergence theory applies.
    private double budget = 100;
    private double bias = 1;

    /// <summary>How far one change may go.</summary>
    public double LargestChange { get; init; } = 10;

    /// <summary>How far a term's penalty, times its gain, may stray from the common value.</summary>
    public double Spread { get; init; } = 100;

    /// <summary>Shown the way that x has come, at each look.</summary>
    public Action<Field<T>>? Inspect { get; init; }

    private IEnumerable<Trail<T>> Trails => multipliers.Concat(splits).OfType<Trail<T>>();

    /// <summary>Measures the way covered since the last look, without waiting for the answers.</summary>
    public void Look()
    {
        foreach (var trail in Trails)
        {
            trail.Advance();
        }
        image?.Advance(way =>
        {
            Inspect?.Invoke(way);
            reaches = [.. terms.Select(term => term.Reach?.Invoke(way))];
        });
    }

    /// <summary>
    /// Moves the penalties by the last look, unless every factor is below the threshold, and says whether it did.
    /// </summary>
    /// <param name="threshold">The least change that is worth making.</param>
    /// <param name="advice">A factor on all the ideals from now on. Without more of it, it fades.</param>
    /// <param name="lowers">Whether every penalty must fall as far as one change may go, whatever its ideal.</param>
    public bool Rebalance(double threshold, double advice = 1, bool lowers = false)
    {
        bias = lowers ? bias : advice != 1 ? bias * advice : Math.Pow(bias, 0.7);
        double[] primal = [.. terms.Select((term, i) =>
            (splits[i]?.Distance ?? (image!.Distance > 0 ? reaches[i]!() : 0)) / Math.Sqrt(term.Gain))];
        double[] dual = [.. terms.Select((term, i) => multipliers[i].Distance * Math.Sqrt(term.Gain))];
        double common = Math.Sqrt(dual.Sum(d => d * d) / primal.Sum(d => d * d));
        // Rounding is nothing to steer by.
        bool isSettled = Trails.Append(image).All(trail => trail?.IsSettled ?? true);
        double[] factors = [.. terms.Select((term, i) =>
            Factor(term, lowers ? 0 : isSettled ? advice : Wanted(term, dual[i] / primal[i], common)))];
        double largest = factors.Select(factor => Math.Abs(Math.Log(factor))).DefaultIfEmpty().Max();
        if (largest <= Math.Log(threshold) || largest > budget)
        {
            return false;
        }
        budget -= largest;
        for (int i = 0; i < terms.Length; i++)
        {
            terms[i].Term.Penalty *= factors[i];
        }
        return true;
    }

    private double Wanted(Watched<T> term, double own, double common) =>
        bias * (double.IsNaN(own) ? common : Math.Clamp(own, common / Spread, common * Spread)) / (term.Term.Penalty * term.Gain);

    // Half of the way, on a logarithmic scale.
    private double Factor(Watched<T> term, double wanted) =>
        term.Term.IsPenaltyFixed || double.IsNaN(wanted) ? 1 : Math.Clamp(Math.Sqrt(wanted), 1 / LargestChange, LargestChange);
}
