using System.Globalization;
using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>
/// Denoising for which the hold-out test chooses more than the weight: the regulariser, the step in time, or the level that
/// photons are counted from. It settles those, and then solves a model that has them given.
/// </summary>
internal static class ChosenDenoising
{
    // The Poisson model loses the light w·R(u). It aims at the first share of the total, and is solved again above the second.
    private const double IntendedLoss = 0.007, GreatestLoss = 0.01;
    private const int MostSolves = 3, HotRatio = 10;

    public static bool Takes(DenoiseOptions options) => options is { Weight: null, Noise: not Noise.Impulse }
        && (options.Regularizer == Regularizer.Auto || options.ChooseTimeStep || options.Noise == Noise.Poisson)
        && !options.PixelWeights.Span.Contains(0.0);

    public static Report Run<T>(
        ReadOnlySpan<T> input, Span<T> output, Shape shape, DenoiseOptions options, Device? device, Watch watch)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.That(options.Regularizer != Regularizer.Auto || options.Algorithm <= Algorithm.Swapped, nameof(options),
            $"Choosing the regulariser needs the default algorithm.");
        Require.Finite(input);
        var search = AutoWeight.Prepare<T>(new(input, shape), options, (device ?? Device.Cpu).Threads, watch.Cancellation);
        var choice = search.Choose();
        var given = choice.Given(options) with { Weight = choice.Weight * RofTerms<T>.Typical(options.PixelWeights.Span) };
        var report = options.Noise == Noise.Poisson ? KeepLight(input, output, shape, given, search, ref choice, device, watch)
            : TotalVariation.Denoise(input, output, shape, given, device, watch.Progress, watch.Cancellation);
        return watch.Timed(choice.Stamp(report) with { Weight = report.Weight });
    }

    /// <summary>
    /// Counted from a level at which the typical brightness is μ, the divergence is about (u − f)² / 2μ, so the weight is that of
    /// least squares over μ. A lower level raises μ, and so keeps the smoothing while it lowers the weight and the loss.
    /// </summary>
    private static Report KeepLight<T>(
        ReadOnlySpan<T> input, Span<T> output, Shape shape, DenoiseOptions given, AutoWeight search, ref WeightChoice choice,
        Device? device, Watch watch) where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (survey, mosaic) = (search.Survey, search.Survey.Mosaic);
        double dark = DarkLevel(survey, double.CreateTruncating(TensorPrimitives.Min(input)));
        double top = mosaic.Origin + mosaic.Unit * mosaic.Most;
        double mean = Mean(input, input, shape, given, dark, top), light = Math.Min(Math.Abs(mean), mean - dark);
        double typical = mosaic.Unit * mosaic.Brightness((dark - mosaic.Origin) / mosaic.Unit);
        // Rounding at that level times the weight must stay well below the noise's variance, or the gap stays open.
        double highest = choice.Weight == 0 ? typical
            : Math.Max(typical, (Precision<T>.IsDouble ? 1e6 : 150) * survey.Level * (survey.Level / choice.Weight));
        double wanted = light > 0 ? search.Roughness / (IntendedLoss * light) : 0;
        bool isBounded = given.LowerBound > dark || double.IsFinite(given.UpperBound);
        T[] result = GC.AllocateUninitializedArray<T>(input.Length);
        for (int solves = 1; ; solves++)
        {
            double raised = Math.Clamp(wanted, typical, highest);
            var report = TotalVariation.Denoise(input, result, shape,
                given with { Weight = raised > 0 ? given.Weight / raised : 0, Offset = dark - (raised - typical) },
                device, watch.Progress, watch.Cancellation);
            if (report.Status is Status.Diverged or Status.Infeasible)
            {
                return report;
            }
            double loss = light > 0 && !isBounded ? Math.Abs(mean - Mean<T>(result, input, shape, given, dark, top)) / light : 0;
            if (loss > GreatestLoss && raised < highest && solves < MostSolves && report.Status == Status.Converged)
            {
                wanted = 1.2 * raised * loss / IntendedLoss;
                continue;
            }
            if (loss > GreatestLoss)
            {
                string doubt = string.Create(CultureInfo.InvariantCulture,
                    $"the total intensity changed by {100 * loss:f1}%, which the Gaussian model would avoid");
                choice = choice with { Noise = choice.Noise! with { Doubt = doubt } };
            }
            result.CopyTo(output);
            return report;
        }
    }

    /// <summary>
    /// Where the noise's line meets 0, but below the picture. Counts that start near 0 are taken to start there.
    /// </summary>
    private static double DarkLevel(NoiseSurvey survey, double least)
    {
        var mosaic = survey.Mosaic;
        double level = Math.Min(survey.Root ?? (least < 0 ? least : 0), mosaic.Origin + mosaic.Unit * mosaic.Least);
        return least >= 0 && level < 0.2 * mosaic.Origin ? 0 : level;
    }

    /// <summary>
    /// The mean sample, under the pixel weights. A hot pixel is not light, and is left out: one where the input is above the
    /// picture's top, and far brighter than both its neighbours in the row.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    private static double Mean<T>(
        ReadOnlySpan<T> samples, ReadOnlySpan<T> input, Shape shape, DenoiseOptions options, double dark, double top)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var weights = options.PixelWeights.Span;
        double sum = 0, count = 0;
        for (int i = 0, next = shape.Channels; i < samples.Length; i++)
        {
            double value = double.CreateTruncating(input[i]), weight = weights.IsEmpty ? 1 : weights[i / next];
            bool isHot = value > top && i >= next && i + next < input.Length
                && value - dark > HotRatio * (double.CreateTruncating(T.Max(input[i - next], input[i + next])) - dark);
            (sum, count) = isHot ? (sum, count) : (sum + weight * double.CreateTruncating(samples[i]), count + weight);
        }
        return sum / count;
    }
}
