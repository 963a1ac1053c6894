namespace GpuAdmm.Solvers;

/// <summary>
/// Measures noise from runs of known samples along one axis, in the observation's own units. It serves where the estimator
/// for white noise on whole images cannot: around holes, on sinograms, and for photons and impulses.
/// </summary>
/// <param name="observation">The data.</param>
/// <param name="axis">The axis of the runs.</param>
/// <param name="alongOnly">Whether the data are smooth along no other axis, which rules out the estimator for images.</param>
internal readonly struct Grain<T>(Observation<T> observation, Axis axis, bool alongOnly = true)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Run = 5, MostRuns = 1 << 14;

    // The mean of the lowest four fifths of the squares of a standard normal variable.
    private const double Kept = 0.8, KeptMean = 0.4377;

    /// <summary>Tells further samples to leave out.</summary>
    public Func<int, bool>? Skips { get; init; }

    /// <summary>Along the rows, unless they are too short.</summary>
    public static Grain<T> Of(Observation<T> observation) =>
        new(observation, observation.Shape.Width >= Run ? Axis.X : observation.Shape.Height >= Run ? Axis.Y : Axis.Z, false);

    /// <summary>The standard deviation of white noise.</summary>
    public double Sigma() => observation.IsComplete && !alongOnly ? NoiseSample.Of<T>(observation.Data, observation.Shape).Sigma
        : Math.Sqrt(Variance(Runs().Select(Detail)));

    /// <summary>
    /// What one photon adds to a sample: the variance over the mean. It is at least what rounding adds to the faintest level.
    /// </summary>
    public double PhotonSize()
    {
        var runs = Runs();
        double level = runs.SelectMany(run => run.Zip(run[1..], (a, b) => Math.Abs(a - b))).Where(step => step > 0)
            .DefaultIfEmpty().Min();
        var details = runs.Where(run => run.Sum() > 0).Select(run => Detail(run) / Math.Sqrt(run.Average()));
        return Math.Max(Variance(details), level / 12);
    }

    /// <summary>The brightness that a typical photon finds about it. A dark background does not lower it.</summary>
    public double Brightness()
    {
        var runs = Runs();
        double total = runs.Sum(run => run[0] + run[1]);
        double near = total > 0 ? runs.Sum(run => (run[0] + run[1]) * (run[3] + run[4]) / 2) / total : 0;
        return Math.Max(Math.Max(near, observation.Mean), 1e-6);
    }

    /// <summary>The share of samples that impulses replaced, from those that stand far from the median of their run.</summary>
    public double ImpulseDensity()
    {
        double far = 0.2 * (observation.Most - observation.Least);
        double seen = Runs().Select(run => Math.Abs(run[Run / 2] - run.Order().ElementAt(Run / 2)) > far ? 1.0 : 0)
            .DefaultIfEmpty().Average();
        // Some impulses fall near the truth, and dense ones hide each other.
        return Math.Min(seen / (0.85 - 0.6 * seen), 1);
    }

    // The fourth difference, scaled to keep the variance of white noise.
    private static double Detail(double[] run) => (run[0] - 4 * run[1] + 6 * run[2] - 4 * run[3] + run[4]) / Math.Sqrt(70);

    // Edges make the largest details, so those are left out.
    private static double Variance(IEnumerable<double> details)
    {
        double[] squares = [.. details.Select(detail => detail * detail)];
        Array.Sort(squares);
        return squares.Length == 0 ? 0 : squares.Take((int)Math.Ceiling(Kept * squares.Length)).Average() / KeptMean;
    }

    private List<double[]> Runs()
    {
        var (shape, data) = (observation.Shape, observation.Data);
        int stride = shape.Channels * (axis == Axis.X ? 1 : axis == Axis.Y ? shape.Width : shape.Width * shape.Height);
        int extent = Grid.Of(shape).Extent(axis), count = Math.Min(data.Length, MostRuns);
        List<double[]> runs = [];
        for (int i = 0; i < count; i++)
        {
            // The golden ratio spreads the starts evenly, and out of step with any pattern.
            int start = count == data.Length ? i : (int)(i * 0.6180339887498949 % 1 * data.Length), length = 0;
            var run = new double[Run];
            for (int ahead = 0; length < Run && ahead < Math.Min(extent - start / stride % extent, 64 * Run); ahead++)
            {
                if (observation.IsKnown(start + ahead * stride) && Skips?.Invoke(start + ahead * stride) != true)
                {
                    run[length++] = double.CreateTruncating(data[start + ahead * stride]);
                }
            }
            if (length == Run)
            {
                runs.Add(run);
            }
        }
        return runs;
    }
}
