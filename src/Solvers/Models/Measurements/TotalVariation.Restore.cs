using System.Numerics.Tensors;

namespace GpuAdmm;

public static partial class TotalVariation
{
    /// <summary>
    /// Restores an image from noisy data through any operator K. By default it minimises ½‖Ku − f‖² + weight·TV(u).
    /// </summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="data">The values f, one for each row of the operator.</param>
    /// <param name="image">Receives the result, channels last.</param>
    /// <param name="shape">The image's shape.</param>
    /// <param name="map">The operator K. Like every operator, it sees the image one whole channel after another.</param>
    /// <param name="options">Null chooses the weight from the noise.</param>
    /// <param name="device">Null is <see cref="Device.Auto"/>.</param>
    /// <param name="progress">Told of each stopping test.</param>
    /// <param name="cancellationToken">Stops the solve, and leaves the image as it was.</param>
    public static Report Restore<T>(
        ReadOnlySpan<T> data, Span<T> image, Shape shape, Operator map, MeasurementOptions? options = null, Device? device = null,
        IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireMeasurement(data, image, shape, map);
        ((options ??= new()) with { PixelWeights = default }).Validate(shape);
        (options with { Spacing = null }).Validate(new(map.Rows));
        var watch = new Watch(progress, cancellationToken);
        var observation = Observation<T>.Of(data, new(map.Rows), options, centre: false);
        var model = Through(map, observation, shape, options);
        double[] response = options.Weight is null || options.Noise == Noise.Poisson ? Response(model.Map!, options.Noise) : [];
        var weight = ModelWeights.ForMeasurement(observation, options, shape, response, model.Gain);
        return (model with { Weight = weight }).Solve(device, image, watch);
    }

    private static void RequireMeasurement<T>(ReadOnlySpan<T> data, Span<T> image, Shape shape, Operator map)
    {
        ArgumentNullException.ThrowIfNull(map);
        Require.Fits<T>(image, shape);
        Require.That(map.Columns == shape.Length, nameof(map),
            $"The operator has {map.Columns} columns, but the image {shape.Length} samples.");
        Require.Length(data.Length, map.Rows, nameof(data));
    }

    private static ImageModel<T> Through<T>(Operator map, Observation<T> observation, Shape shape, RestoreOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double gain = map.NormBound > 0 ? map.NormBound : 1;
        return new(observation, shape, options, new(1, null)) { Map = map.Scale(1 / gain), Gain = gain };
    }

    /// <summary>
    /// What K makes of white noise of variance 1. Photons also need K to keep a sparse, positive image positive.
    /// </summary>
    private static double[] Response(Operator map, Noise noise)
    {
        var random = new Random(1);
        double[] signs = [.. Enumerable.Range(0, map.Columns).Select(_ => 2.0 * random.Next(2) - 1)];
        if (noise == Noise.Poisson)
        {
            double[] lit = map.Apply<double>([.. signs.Select(_ => Math.Pow(random.NextDouble(), 32))]);
            Require.That(TensorPrimitives.Min<double>(lit) >= -1e-6 * TensorPrimitives.Max<double>(lit), nameof(map),
                $"With Poisson noise the operator cannot have negative entries.");
        }
        return map.Apply<double>(signs);
    }
}
