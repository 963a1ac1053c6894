using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>
/// Chooses a model's weight from its noise, where no hold-out test can. Each rule is a power law, fitted to the weights that gave
/// the least error on photographs and a phantom, for data whose spread is 1.
/// </summary>
internal static class ModelWeights
{
    // Even data without noise differ a little from their model.
    private const double LeastBlurNoise = 5e-4, LeastSinogramNoise = 1e-3;

    private const int Pixels = 1 << 16, Blocks = 2500;

    public static WeightChoice ForDenoising<T>(
        Observation<T> observation, RestoreOptions options, Device? device, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (options.Weight is null && observation is { Fit: Fit.Gaussian, IsComplete: true })
        {
            var choice =
                AutoWeight.Choose(SampleSource<T>.Of(observation), options, (device ?? Device.Cpu).Threads, cancellation);
            return choice with { Weight = choice.Weight * observation.TypicalWeight };
        }
        return Choose(observation, options, observation.Shape, null, 1, Direct, Impulses);
    }

    /// <summary>For a stencil that sums to ±1, after <paramref name="gain"/> was taken out of it.</summary>
    public static WeightChoice ForBlur<T>(Observation<T> observation, RestoreOptions options, Stencil stencil, double gain)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // The share of white noise that passes the blur.
        double passed = Math.Min(TensorPrimitives.Norm<double>(stencil.Weights), 1);
        return Choose(observation, options, observation.Shape, null, Math.Abs(gain),
            sigma => Math.Pow(passed, 0.7)
                * Math.Min(3.5 * Math.Pow(Math.Max(sigma, LeastBlurNoise), 1.65), 1.5 * sigma + LeastBlurNoise),
            density => Math.Min(Impulses(density), (0.4 + 1.5 * density) * passed),
            // Deblurring magnifies the high frequencies, so it is the noise there that counts.
            ring: 4);
    }

    /// <summary>For a sinogram in the caller's layout, whose columns are smooth however few the views.</summary>
    public static WeightChoice ForSinogram<T>(Observation<T> observation, RestoreOptions options, Shape slice)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Choose(observation, options, slice, () => KnownRuns.Of(observation, Axis.Y), Math.Sqrt(observation.Shape.Width),
            sigma => 0.28 * Math.Pow(Math.Max(sigma, LeastSinogramNoise), 1.5) * Math.Sqrt(slice.Width),
            density => 0.4 + 1.5 * density);

    /// <summary>
    /// For any K of norm 1, from its response to white noise. The rule is denoising's, for the share of the noise that Kᵀ passes.
    /// </summary>
    public static WeightChoice ForMeasurement<T>(
        Observation<T> observation, RestoreOptions options, Shape image, double[] response, double gain)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double passed = response is [] ? 1 : TensorPrimitives.Norm<double>(response) / Math.Sqrt(image.Length);
        // Rows that measure nothing hold no noise either.
        return Choose(observation, options, image, () => KnownRuns.Of(observation, Axis.X, row => response[row] == 0),
            gain * passed, Direct, Impulses);
    }

    private static double Direct(double sigma) => sigma * Math.Min(1.6 * Math.Pow(sigma, 0.35), 1.5);

    // A lone impulse goes once the weight passes 1 / (2 + √2), and clusters of them need more.
    private static double Impulses(double density) => 0.3 + 0.8 * Math.Sqrt(density);

    /// <summary>
    /// From a model's rules for a grey image: one in the Gaussian noise's σ, and one in the density of impulses. Data that are
    /// not a picture come as a signal. Coloured noise counts with its strength in one ring of frequencies.
    /// </summary>
    private static WeightChoice Choose<T>(
        Observation<T> observation, RestoreOptions options, Shape image, Func<T[]>? signal, double factor,
        Func<double, double> gaussian, Func<double, double> impulse, int ring = 2) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (options.Weight is { } given)
        {
            return new(given, null);
        }
        Require.That(options.Regularizer != Regularizer.Auto, nameof(options),
            $"The regulariser can be chosen only for denoising Gaussian or Poisson noise, with no missing pixels.");
        factor *= observation.TypicalWeight * Regulariser.Of(options.Regularizer)
            .WeightScale(Grid.Of(image, options.SeparateChannels), Spacing.Of(options.Spacing), channelPower: 0.3);
        T[] Signal() => signal?.Invoke() ?? KnownRuns.Of(observation, Block.Of(observation.Shape).Longest);
        if (observation.Fit == Fit.Impulse)
        {
            return new(factor * impulse(ImpulseDensity(Signal(), observation.Most - observation.Least)), null);
        }
        var survey =
            signal is null ? new NoiseSurvey(Mosaic.Of(SampleSource<T>.Of(observation), Pixels), options, Blocks, 1) : null;
        if (survey is null || (survey.IsRiddled && observation.Resident is null))
        {
            T[] samples = Signal();
            SampleSource<T> source = new(samples, new(samples.Length)) { Units = (observation.Offset, observation.Scale) };
            survey = new(Mosaic.Of(source, Pixels), options, Blocks, 1);
        }
        var (mosaic, sigma, brightness) = (survey.Mosaic, survey.Level, 1.0);
        if (observation.Fit == Fit.Poisson)
        {
            // Near a brightness μ the divergence is (u − f)² / 2μ, and the variance is μ times the size of a photon. That is at
            // least what rounding adds to the faintest level.
            double dark = (observation.Offset - mosaic.Origin) / mosaic.Unit, typical = mosaic.Brightness(dark);
            double variance = survey.Line.Slope > 0 ? survey.Line.At(dark + typical) : survey.Sigma * survey.Sigma;
            sigma = options.Sigma ?? mosaic.Unit * Math.Sqrt(Math.Max(variance, typical * mosaic.Quantum / 12));
            brightness = Math.Max(typical * mosaic.Unit, 1e-6 * observation.Scale);
        }
        double centre = mosaic.Average((here, _) => here);
        double spread = Observation<T>.SpreadPerDeviation * mosaic.Unit * mosaic.Average((here, _) => Math.Abs(here - centre));
        spread = spread > 0 ? spread : observation.Scale;
        return WeightChoice.For(factor * gaussian(survey.Amplitude(ring) * sigma / spread) * spread / brightness, survey);
    }

    /// <summary>
    /// The share of samples that impulses replaced, from those that stand far from the median of the five around.
    /// </summary>
    private static double ImpulseDensity<T>(T[] signal, double range) where T : unmanaged, IFloatingPointIeee754<T>
    {
        double seen = Enumerable.Range(0, Math.Max(signal.Length - 3, 0) / 2).Select(run => signal[(2 * run)..(2 * run + 5)])
            .Select(run => double.CreateTruncating(T.Abs(run[2] - run.Order().ElementAt(2))) > 0.2 * range ? 1.0 : 0)
            .DefaultIfEmpty().Average();
        // Some impulses fall near the truth, and dense ones hide each other.
        return Math.Min(seen / (0.85 - 0.6 * seen), 1);
    }
}
