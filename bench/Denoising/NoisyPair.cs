namespace GpuAdmm.Bench;

/// <summary>A noisy picture, and the truth to judge its results by.</summary>
internal sealed record NoisyPair(Picture Noisy, Picture Truth)
{
    public double Peak { get; init; } = 1;

    /// <summary>The variance of the truth's own noise, which is taken off the error.</summary>
    public double TruthVariance { get; init; }

    /// <summary>The stored value of 1.</summary>
    public double White { get; init; } = 255;

    public double Psnr(double squaredError) => 10 * Math.Log10(Peak * Peak / (squaredError - TruthVariance));

    public double Psnr(float[] result) => Psnr(result.Zip(Truth.Samples, (a, b) => (double)(a - b) * (a - b)).Average());

    public (Report Report, double Psnr) Denoise(DenoiseOptions? options = null)
    {
        var (report, result) = Noisy.Denoise(options);
        return (report, Psnr(result));
    }

    /// <summary>The automatic weight and its PSNR, and the best weight and its.</summary>
    public ((double Weight, double Psnr) Chosen, (double Weight, double Psnr) Best) Compare()
    {
        var (report, psnr) = Denoise();
        return ((report.Weight!.Value, psnr),
            BestWeight.Climb(report.Weight.Value, weight => Denoise(new() { Weight = weight }).Psnr));
    }
}
