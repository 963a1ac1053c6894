namespace GpuAdmm.Solvers;

/// <summary>A weight, and the noise level that it came from, if it was chosen.</summary>
internal readonly record struct WeightChoice(double Weight, double? NoiseLevel);

/// <summary>Chooses the weight for Gaussian noise: a guess from the noise level, then a search for the least error.</summary>
internal static class AutoWeight
{
    private const int MostMoves = 8;

    // With fewer samples the estimated risk is less reliable than the guess.
    private const int FewestSamples = 512;

    /// <summary>
    /// The options' weight, or else one for plain total variation. Finding it has a bounded cost, whatever the input's size.
    /// </summary>
    public static WeightChoice Choose<T>(
        ReadOnlySpan<T> input, Shape shape, RestoreOptions options, Variation variation, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (options.Weight is { } given)
        {
            return new(given, null);
        }
        cancellation.ThrowIfCancellationRequested();
        var noise = NoiseSample.Of(input, shape);
        double sigma = options.Sigma ?? noise.Sigma;
        var (ratio, step) = Guess(shape, options, variation.IsAnisotropic);
        // The image cannot hold more white noise than was measured. Where more is claimed, the guess makes up for it.
        double white = Math.Min(sigma, noise.Sigma), unseen = 1 - white / sigma * (white / sigma);
        if (white == 0 || shape.Length < FewestSamples || !T.IsFinite(T.CreateTruncating(1e3 * white)))
        {
            return new(ratio * sigma, sigma);
        }
        using var holdout = new Holdout<T>(input, shape, options, variation, noise, white);
        return new(ratio * sigma * Math.Max(Search(Risk, step), unseen), sigma);

        // The image settles long before the gap closes, in a number of steps that grows with the weight.
        double Risk(double factor) =>
            holdout.Risk(factor * ratio * white, (int)Math.Clamp(8 * factor * Math.Sqrt(factor), 4, 40), cancellation);
    }

    /// <summary>The usual best weight over sigma, and the factor by which to search around it.</summary>
    private static (double Ratio, double Step) Guess(Shape shape, RestoreOptions options, bool anisotropic)
    {
        var spacing = Spacing.Of(options.Spacing);
        double x = shape.Width > 1 ? 1 / spacing.X : 0, y = shape.Height > 1 ? 1 / spacing.Y : 0;
        double z = shape.Depth > 1 ? 1 / spacing.Z : 0;
        double steepest = Math.Max(x, Math.Max(y, z));
        if (steepest == 0)
        {
            return (0, 1);
        }
        // The size of the gradient of unit noise, in the regulariser's own norm, sets the scale.
        double gain = anisotropic ? 0.9 * (x + y + z) : Math.Sqrt(x * x + y * y + z * z);
        double coupling = anisotropic || options.SeparateChannels ? 1 : Math.Pow(shape.Channels, 0.4);
        // Along one axis the best weight is larger, and depends far more on the signal.
        return x + y + z < 1.25 * steepest ? (2 * coupling / gain, 1.5) : (1.12 * coupling / gain, 1.25);
    }

    /// <summary>Walks downhill from 1 by factors until the risk rises, then takes the vertex of the last three points.</summary>
    private static double Search(Func<double, double> risk, double step)
    {
        double factor = 1, behind = risk(1 / step), here = risk(1);
        if (behind < here)
        {
            (behind, here, factor, step) = (here, behind, 1 / step, 1 / step);
        }
        for (int move = 0; move < MostMoves; move++, factor *= step)
        {
            double ahead = risk(factor * step);
            if (!(ahead < here))
            {
                return ahead > here ? factor * Math.Pow(step, (behind - ahead) / (2 * (behind - 2 * here + ahead))) : factor;
            }
            (behind, here) = (here, ahead);
        }
        return factor;
    }
}
