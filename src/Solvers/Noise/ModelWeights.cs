using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>
/// Chooses a model's weight from its noise. Each rule is a power law, fitted to the weights that gave the least error on
/// photographs and a phantom. They work in the observation's units, where the data's spread is 1.
/// </summary>
internal static class ModelWeights
{
    // Even data without noise differ a little from their model.
    private const double LeastBlurNoise = 5e-4, LeastSinogramNoise = 1e-3;

    public static WeightChoice ForDenoising<T>(
        Observation<T> observation, RestoreOptions options, Variation variation, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (options.Weight is null && observation is { Fit: Fit.Gaussian, IsComplete: true })
        {
            var (weight, sigma) = AutoWeight.Choose<T>(
                observation.Data, observation.Shape, options with { Sigma = options.Sigma / observation.Scale }, variation,
                cancellation);
            return new(weight * observation.Scale * observation.TypicalWeight, sigma * observation.Scale);
        }
        return Choose(observation, options, variation, observation.Shape, Grain<T>.Of(observation), 1, Direct, Impulses);
    }

    /// <summary>For a stencil that sums to ±1, after <paramref name="gain"/> was taken out of it.</summary>
    public static WeightChoice ForBlur<T>(
        Observation<T> observation, RestoreOptions options, Variation variation, Stencil stencil, double gain)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // The share of white noise that passes the blur.
        double passed = Math.Min(TensorPrimitives.Norm<double>(stencil.Weights), 1);
        return Choose(observation, options, variation, observation.Shape, Grain<T>.Of(observation), Math.Abs(gain),
            sigma => Math.Pow(passed, 0.7)
                * Math.Min(3.5 * Math.Pow(Math.Max(sigma, LeastBlurNoise), 1.65), 1.5 * sigma + LeastBlurNoise),
            density => Math.Min(Impulses(density), (0.4 + 1.5 * density) * passed));
    }

    /// <summary>For a sinogram in the caller's layout, whose columns are smooth however few the views.</summary>
    public static WeightChoice ForSinogram<T>(Observation<T> observation, RestoreOptions options, Variation variation,
        Shape slice)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Choose(observation, options, variation, slice, new(observation, Axis.Y), Math.Sqrt(observation.Shape.Width),
            sigma => 0.28 * Math.Pow(Math.Max(sigma, LeastSinogramNoise), 1.5) * Math.Sqrt(slice.Width),
            density => 0.4 + 1.5 * density);

    /// <summary>
    /// For any K of norm 1, from its response to white noise. The rule is denoising's, for the share of the noise that Kᵀ passes.
    /// </summary>
    public static WeightChoice ForMeasurement<T>(
        Observation<T> observation, RestoreOptions options, Variation variation, Shape image, double[] response, double gain)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double passed = response is [] ? 1 : TensorPrimitives.Norm<double>(response) / Math.Sqrt(image.Length);
        // Rows that measure nothing hold no noise either.
        Grain<T> grain = new(observation, Axis.X) { Skips = row => response[row] == 0 };
        return Choose(observation, options, variation, image, grain, gain * passed, Direct, Impulses);
    }

    private static double Direct(double sigma) => sigma * Math.Min(1.6 * Math.Pow(sigma, 0.35), 1.5);

    // A lone impulse goes once the weight passes 1 / (2 + √2), and clusters of them need more.
    private static double Impulses(double density) => 0.3 + 0.8 * Math.Sqrt(density);

    /// <summary>
    /// From a model's rules for a grey image: one in the Gaussian noise's σ, and one in the density of impulses.
    /// </summary>
    private static WeightChoice Choose<T>(
        Observation<T> observation, RestoreOptions options, Variation variation, Shape image, Grain<T> grain, double factor,
        Func<double, double> gaussian, Func<double, double> impulse) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (options.Weight is { } given)
        {
            return new(given, null);
        }
        factor *= observation.TypicalWeight * Geometry(image, options, variation);
        if (observation.Fit == Fit.Impulse)
        {
            return new(factor * impulse(grain.ImpulseDensity()), null);
        }
        // Near a brightness μ the divergence is (u − f)² / 2μ, and the variance is μ times the size of a photon.
        double brightness = observation.Fit == Fit.Poisson ? grain.Brightness() : 1;
        double sigma = options.Sigma / observation.Scale
            ?? (observation.Fit == Fit.Poisson ? Math.Sqrt(grain.PhotonSize() * brightness) : grain.Sigma());
        return new(
            factor * gaussian(sigma) / brightness * (observation.ObjectiveUnit / observation.Scale), sigma * observation.Scale);
    }

    // The weight that matches 1 on a grey image of unit spacing. It goes against the regulariser's norm of white noise.
    private static double Geometry(Shape shape, RestoreOptions options, Variation variation)
    {
        var (grid, spacing) = (Grid.Of(shape, options.SeparateChannels), Spacing.Of(options.Spacing));
        double[] slopes = [.. Enum.GetValues<Axis>().Where(axis => grid.Extent(axis) > 1)
            .Select(axis => 1 / spacing[axis]).DefaultIfEmpty(1)];
        return variation.IsAnisotropic ? 1.6 / slopes.Sum()
            : Math.Sqrt(2) * Math.Pow(grid.Channels, 0.3) / TensorPrimitives.Norm<double>(slopes);
    }
}
