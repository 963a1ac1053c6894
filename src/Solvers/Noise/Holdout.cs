namespace GpuAdmm.Solvers;

/// <summary>
/// Judges weights without the clean image. If b is fresh noise like that in f, the noises in f + αb and f − b/α are
/// uncorrelated, so the squared distance from the first, denoised, to the second is the true error plus a constant. This is
/// Monte Carlo SURE at one solve a weight. It works on a mosaic of crops, whose size is bounded whatever the image's.
/// </summary>
internal sealed class Holdout<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int SmallestCrop = 1024, LargestCrop = 2048;
    private const int FewestPixels = 1 << 12, MostPixels = 1 << 17, MostSamples = 1 << 19;

    private const double Alpha = 0.8;

    // The best weight grows a little faster than the noise, and f + αb has (1 + α²) times the variance.
    private static readonly double Amplification = Math.Pow(1 + Alpha * Alpha, 2.0 / 3);

    private readonly T[] noisier, held, result;
    private readonly DenoisePlan<T> plan;
    private readonly double sigma;

    public Holdout(ReadOnlySpan<T> input, Shape shape, RestoreOptions options, Variation variation, NoiseSample noise,
        double sigma)
    {
        // The crops are joined along their longest axis, which makes the fewest seams.
        Crops crops = ChooseCrops(shape, noise.FlatShare);
        var (depth, height, width, count) = (crops.Depth, crops.Height, crops.Width, crops.Count);
        var (mosaic, pitch) = width >= Math.Max(height, depth) ? (new Shape(depth, height, count * width), width)
            : height >= depth ? (new Shape(depth, count * height, width), height * width)
            : (new Shape(count * depth, height, width), depth * height * width);
        mosaic = mosaic with { Channels = shape.Channels };

        (noisier, held, result, this.sigma) = (new T[mosaic.Length], new T[mosaic.Length], new T[mosaic.Length], sigma);
        Fill(input, crops, mosaic, pitch, noise);
        var device = Device.Cpu with { Threads = 1 };
        plan = new(new(device, mosaic, null, variation with { IsSmoothed = false }, options.SeparateChannels,
            Spacing.Of(options.Spacing)));
    }

    /// <summary>The estimated squared error at a weight, in units of σ² and up to a constant.</summary>
    [MethodImpl(AggressiveOptimization)]
    public double Risk(double weight, int steps, CancellationToken cancellation)
    {
        plan.Start(noisier, Amplification * weight, new());
        plan.Sketch(steps, cancellation);
        plan.ReadImage(result);
        double sum = 0, scale = 1 / sigma;
        for (int i = 0; i < result.Length; i++)
        {
            double error = scale * double.CreateTruncating(result[i] - held[i]);
            sum += error * error;
        }
        return sum;
    }

    public void Dispose() => plan.Dispose();

    // About a quarter of the image, in powers of two, for which the transforms are fastest.
    private static Crops ChooseCrops(Shape shape, double flatShare)
    {
        // In a smooth image the risk is harder to estimate, and the final solve is long enough to afford more.
        long fewest = FewestPixels * (flatShare > 0.4 ? 4 : 1);
        long pixels = Math.Min(Math.Clamp(shape.Pixels / 4, fewest, MostPixels), MostSamples / shape.Channels);
        long area = Math.Min(Math.Clamp(pixels / 8, SmallestCrop, LargestCrop), shape.Pixels);
        int depth = 1, height = 1, width = 1;
        for (int turn = 0; depth * height * width < area; turn++)
        {
            width = turn % 3 == 0 ? Math.Min(2 * width, shape.Width) : width;
            height = turn % 3 == 1 ? Math.Min(2 * height, shape.Height) : height;
            depth = turn % 3 == 2 ? Math.Min(2 * depth, shape.Depth) : depth;
        }
        int doublings = (int)Math.Max(Math.Round(Math.Log2((double)pixels / (depth * height * width))), 0);
        return shape.Pixels <= pixels ? new(shape, shape.Depth, shape.Height, shape.Width, 1)
            : new(shape, depth, height, width, 1 << doublings);
    }

    [MethodImpl(AggressiveOptimization)]
    private void Fill(ReadOnlySpan<T> input, Crops crops, Shape mosaic, int pitch, NoiseSample noise)
    {
        int channels = mosaic.Channels, draws = noise.Draws.Length / channels;
        ulong random = 1;
        for (int crop = 0; crop < crops.Count; crop++)
        {
            for (int row = 0, start = crops.Start(crop); row < crops.Depth * crops.Height; row++)
            {
                int from = start + crops.RowOffset(row);
                int to = (crop * pitch + (row / crops.Height * mosaic.Height + row % crops.Height) * mosaic.Width) * channels;
                for (int x = 0; x < crops.Width; x++)
                {
                    // Knuth's generator picks a draw and its sign, the same on every machine and run.
                    random = random * 6364136223846793005 + 1442695040888963407;
                    int draw = (int)((random >> 32) * (ulong)draws >> 32) * channels;
                    double scale = sigma * (((int)(random >> 30) & 2) - 1);
                    for (int c = 0; c < channels; c++, from++, to++)
                    {
                        double f = double.CreateTruncating(input[from]);
                        double b = noise.IsClipped(f) ? 0 : scale * noise.Draws[draw + c];
                        (noisier[to], held[to]) = (T.CreateTruncating(f + Alpha * b), T.CreateTruncating(f - 1 / Alpha * b));
                        if (!double.IsFinite(f))
                        {
                            Require.Finite(input);
                        }
                    }
                }
            }
        }
    }
}
