namespace GpuAdmm.Solvers;

/// <summary>The variance as a line in the brightness, as for photons counted by a linear sensor.</summary>
internal readonly record struct VarianceLine(double Intercept, double Slope)
{
    // A slope must explain this much scatter of the logarithms, and several times what it leaves. Between the two it fades in.
    private const double LeastExplained = 0.01, Unclear = 2, Clear = 4;

    /// <summary>Whether the slope was found beyond doubt, or given.</summary>
    public bool IsClear { get; init; }

    [MethodImpl(AggressiveInlining)]
    public double At(double brightness) => double.MaxNative(Intercept + Slope * brightness, 0);

    public static VarianceLine Through(double root, double slope) => new(-slope * root, slope) { IsClear = true };

    /// <summary>The line of least relative error. It is level unless it clearly rises.</summary>
    /// <param name="x">The brightnesses.</param>
    /// <param name="y">The variances, above 0.</param>
    /// <param name="weights">The trust in each.</param>
    /// <param name="gain">The slope, if it is known.</param>
    /// <param name="offset">A brightness at which the variance is known not to be negative.</param>
    /// <param name="belief">From 0 to 1, how far a rise is taken for the noise's and not for texture's.</param>
    public static VarianceLine Fit(double[] x, double[] y, Shares weights, double? gain, double? offset, double belief)
    {
        double least = Few.Extreme(y, sign: -1) / 2;
        VarianceLine level = new(weights.Mean(i => y[i]), 0), line = Refine(level, gain, null);
        if (gain is null)
        {
            double explained = (Scatter(level) - LeastExplained) / (Scatter(line) + 1e-9);
            double share = line.Slope > 0 && x.Length > 2
                ? Math.Min(2 * belief, 1) * Math.Clamp((explained - Unclear) / (Clear - Unclear), 0, 1) : 0;
            line = new(double.Lerp(level.Intercept, line.Intercept, share),
                share * Math.Max(line.Slope, 0))
            { IsClear = share == 1 };
        }
        return offset is not { } dark || (line.IsClear && line.Intercept + line.Slope * dark >= 0) ? line
            : gain is { } known ? Through(dark, known)
            : weights.Mean(i => x[i]) > dark && Refine(level, null, dark) is { Slope: > 0 } through ? through : line;

        // Least squares, with each error over the last line's value, about the weighted centre or a point that is fixed.
        VarianceLine Refine(VarianceLine last, double? slope, double? root)
        {
            for (int round = 0; round < 6; round++)
            {
                double Weighted(Func<int, double> term) =>
                    weights.Mean(i => term(i) / Math.Pow(Math.Max(last.At(x[i]), least), 2));
                var (x0, y0) =
                    root is { } at ? (at, 0) : (Weighted(i => x[i]) / Weighted(_ => 1), Weighted(i => y[i]) / Weighted(_ => 1));
                double spread = Weighted(i => (x[i] - x0) * (x[i] - x0));
                double rise = slope ?? (spread > 0 ? Weighted(i => (x[i] - x0) * (y[i] - y0)) / spread : 0);
                last = new(y0 - rise * x0, rise) { IsClear = true };
            }
            return last;
        }

        double Scatter(VarianceLine fit) => weights.Mean(i => Math.Pow(Math.Log(y[i] / Math.Max(fit.At(x[i]), least)), 2));
    }
}
