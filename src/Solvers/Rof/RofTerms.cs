using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>
/// The objective ½Σ c(u − f)² + w·Σ H(|Du|) in a <see cref="RofProblem{T}"/>'s units, with the pixel weights c scaled to a mean
/// of 1. In the plain model c is 1, H is the norm itself, and there are no bounds.
/// </summary>
internal sealed class RofTerms<T>(RofProblem<T> problem) where T : unmanaged, IFloatingPointIeee754<T>
{
    private Field<T>? storage;
    private double givenWeight, objectiveUnit, leastPixelWeight;

    public double Weight { get; private set; }

    /// <summary>Huber's δ, or 0.</summary>
    public double Threshold { get; private set; }

    /// <summary>One for each sample, or empty.</summary>
    public Field<T> PixelWeights { get; private set; }

    /// <summary>The factor that was taken out of the pixel weights, and so out of w and p.</summary>
    public double TypicalPixelWeight { get; private set; } = 1;

    public static double Typical(ReadOnlySpan<double> pixelWeights) =>
        pixelWeights.IsEmpty ? 1 : TensorPrimitives.Sum(pixelWeights) / pixelWeights.Length;

    /// <summary>Takes the terms from the caller's units, once the problem is loaded.</summary>
    public void Load(double weight, Variation variation, RestoreOptions options)
    {
        var given = options.PixelWeights.Span;
        double typical = TypicalPixelWeight = Typical(given), unit = Math.Pow(problem.Spacing.X, variation.IsSecondOrder ? 2 : 1);
        (givenWeight, objectiveUnit) = (weight / typical / problem.Scale, typical * problem.Scale * problem.Scale);
        // Beyond these bounds the solution is the input, or its mean, to rounding; and squares would leave the type's range.
        Weight = unit * Math.Clamp(givenWeight / unit, typeof(T) == typeof(float) ? 1e-12 : 1e-24, 1e15);
        Threshold = variation.Threshold(options, problem.Grid, problem.Scale, problem.MeanDeviation);
        (PixelWeights, leastPixelWeight) = (default, 1);
        if (!given.IsEmpty)
        {
            (PixelWeights, leastPixelWeight) = (storage ??= problem.NewImage(), TensorPrimitives.Min(given) / typical);
            problem.Backend.Upload(SampleWeights.Of<T>(problem.Shape, given, unit: typical), PixelWeights, problem.Packing);
        }
    }

    /// <summary>A certificate as the caller sees it.</summary>
    public Measurement Judge(Certificate certificate, double penaltyFactor = 1)
    {
        var scaled = Measurement.OfGap(certificate.Objective(Weight), certificate.Gap, penaltyFactor);
        return scaled with { Objective = certificate.Objective(givenWeight) * objectiveUnit };
    }

    public Report WithBound(Report report) => report with
    {
        RmsErrorBound = problem.Scale * Certificate.RmsBound(
            report.RelativeGap.GetValueOrDefault() * report.Objective / objectiveUnit / leastPixelWeight, problem.Shape.Length),
    };
}
