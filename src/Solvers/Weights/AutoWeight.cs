namespace GpuAdmm.Solvers;

/// <summary>A weight, and the noise level that it came from, if it was chosen.</summary>
internal readonly record struct WeightChoice(double Weight, double? NoiseLevel);

/// <summary>Chooses the weight for Gaussian noise.</summary>
internal static class AutoWeight
{
    public static WeightChoice Choose<T>(ReadOnlySpan<T> input, Shape shape, RestoreOptions options, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Finite(input);
        cancellation.ThrowIfCancellationRequested();
        var steps = new double[Math.Max(input.Length - shape.Channels, 1)];
        for (int i = 0; i + shape.Channels < input.Length; i++)
        {
            steps[i] = Math.Abs(double.CreateTruncating(input[i + shape.Channels] - input[i]));
        }
        Array.Sort(steps);
        double sigma = options.Sigma ?? steps[steps.Length / 2] / (0.6745 * Math.Sqrt(2));
        return new(0.7 * sigma, sigma);
    }
}
