using System.Globalization;

namespace GpuAdmm;

public static partial class TotalVariation
{
    /// <summary>
    /// Fills missing pixels with the least total variation. The known ones are kept exactly, unless a weight is given.
    /// </summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="input">The samples, row-major with channels last. Those that are missing may hold anything, even NaN.</param>
    /// <param name="output">Receives the result. It may be the input's own buffer.</param>
    /// <param name="shape">The shape of both.</param>
    /// <param name="missing">True where data are missing: one for each pixel, or one for each sample.</param>
    /// <param name="options">Null keeps the known pixels.</param>
    /// <param name="device">Null is <see cref="Device.Auto"/>.</param>
    /// <param name="progress">Told of each stopping test.</param>
    /// <param name="cancellationToken">Stops the solve, and leaves the output as it was.</param>
    public static Report Inpaint<T>(
        ReadOnlySpan<T> input, Span<T> output, Shape shape, ReadOnlySpan<bool> missing, InpaintOptions? options = null,
        Device? device = null, IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Fits(input, shape);
        Require.Fits<T>(output, shape);
        (options ??= new()).Validate(shape);
        if (missing.Length != shape.Pixels && missing.Length != shape.Length)
        {
            throw new ArgumentException(
                $"The mask has {missing.Length} pixels, but the image of {shape} has {shape.Pixels}.", nameof(missing));
        }
        if (!missing.Contains(false))
        {
            throw new ArgumentException(
                "The mask marks every pixel as missing, so there is nothing to fill from.", nameof(missing));
        }
        var watch = new Watch(progress, cancellationToken);
        var weights = SampleWeights.Of<T>(shape, options.PixelWeights.Span, missing);
        var observation = options.Weight > 0 || options.Denoise
            ? new Observation<T>(input, shape, (Fit)options.Noise, weights, dark: options.Offset) : null;
        var weight = observation is null ? default
            : ModelWeights.ForDenoising(observation, options, device, cancellationToken);
        // As the weight falls to 0, every noise model keeps the known pixels.
        bool exact = weight.Weight == 0;
        observation = exact || observation is null ? new(input, shape, Fit.Exact, weights) : observation;
        var model = new ImageModel<T>(observation, shape, options, exact ? weight with { Weight = 1 } : weight);
        T[] kept = exact ? Kept(input, observation, options) : [];
        var report = model.Solve(device, output, watch);
        for (int i = 0; i < kept.Length; i++)
        {
            output[i] = observation.IsKnown(i) ? kept[i] : output[i];
        }
        return exact ? report with { Weight = null } : report;
    }

    private static T[] Kept<T>(ReadOnlySpan<T> input, Observation<T> observation, RestoreOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (lower, upper) = (T.CreateTruncating(options.LowerBound), T.CreateTruncating(options.UpperBound));
        for (int i = 0; i < input.Length; i++)
        {
            if (observation.IsKnown(i) && (input[i] < lower || input[i] > upper))
            {
                throw new ArgumentException(string.Create(CultureInfo.InvariantCulture,
                    $"Sample {i} is {input[i]}, outside the bounds, so it cannot be kept. Widen them, or give a weight."),
                        nameof(input));
            }
        }
        return input.ToArray();
    }
}
