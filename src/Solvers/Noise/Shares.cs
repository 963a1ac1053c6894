namespace GpuAdmm.Solvers;

/// <summary>Weights on a few strata, which sum to 1.</summary>
internal readonly struct Shares
{
    private readonly double[] weights;

    /// <summary>From their logarithms, up to a constant.</summary>
    public Shares(int count, Func<int, double> logarithm)
    {
        weights = Few.Of(count, logarithm);
        double largest = Few.Extreme(weights, sign: 1), sum = 0;
        for (int i = 0; i < count; i++)
        {
            sum += weights[i] = Math.Exp(weights[i] - largest);
        }
        for (int i = 0; i < count; i++)
        {
            weights[i] /= sum;
        }
    }

    public double this[int index] => weights[index];

    public double Mean(Func<int, double> term)
    {
        double sum = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            sum += weights[i] * term(i);
        }
        return sum;
    }
}

/// <summary>Short arrays without LINQ, whose code for doubles takes longer to compile than a picture takes to denoise.</summary>
internal static class Few
{
    public static double[] Of(int count, Func<int, double> value)
    {
        var values = new double[count];
        for (int i = 0; i < count; i++)
        {
            values[i] = value(i);
        }
        return values;
    }

    /// <summary>The greatest, or with a sign of −1 the least.</summary>
    public static double Extreme(double[] values, int sign)
    {
        double extreme = values[0];
        foreach (double value in values)
        {
            extreme = sign * value > sign * extreme ? value : extreme;
        }
        return extreme;
    }
}
