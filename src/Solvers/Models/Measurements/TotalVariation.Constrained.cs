namespace GpuAdmm;

public static partial class TotalVariation
{
    /// <summary>Finds the image of least total variation that meets Ku = f, for any operator K.</summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="data">The values f, one for each row of the operator.</param>
    /// <param name="image">Receives the result, channels last. It is left alone if no image meets the constraints.</param>
    /// <param name="shape">The image's shape.</param>
    /// <param name="map">The operator K. Like every operator, it sees the image one whole channel after another.</param>
    /// <param name="options">Null is isotropic total variation by ADMM.</param>
    /// <param name="device">Null is <see cref="Device.Auto"/>.</param>
    /// <param name="progress">Told of each stopping test.</param>
    /// <param name="cancellationToken">Stops the solve, and leaves the image as it was.</param>
    public static Report Constrained<T>(
        ReadOnlySpan<T> data, Span<T> image, Shape shape, Operator map, ConstrainedOptions? options = null, Device? device = null,
        IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireMeasurement(data, image, shape, map);
        (options ??= new()).Validate(shape);
        Require.That(options is { Weight: null, Sigma: null, Noise: Noise.Gaussian, PixelWeights.IsEmpty: true }, nameof(options),
            $"The data are met exactly, so Weight, Sigma, Noise and PixelWeights do not apply.");
        var watch = new Watch(progress, cancellationToken);
        var model = Through(map, new Observation<T>(data, new(data.Length), Fit.Exact, [], centre: false), shape, options);
        model = options.Method == Method.Admm ? model with { Method = new() { Method = Method.Admm } }
            : model with { Majorise = Majoriser.Poisson };
        return model.Solve(device, image, watch) with { Weight = null };
    }
}
