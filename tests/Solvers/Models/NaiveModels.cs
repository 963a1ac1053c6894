namespace GpuAdmm.Tests;

/// <summary>The models' definitions, written plainly in double precision. Samples are interleaved.</summary>
internal static class NaiveModels
{
    public static IEnumerable<Regularizer> Regularizers => Enum.GetValues<Regularizer>().Except([Regularizer.Auto]);

    /// <summary>Convolution with mirrored borders and the centre at size / 2.</summary>
    public static double[] Blur(double[] u, Shape shape, double[] kernel, Shape extent)
    {
        static int Mirrored(int i, int n) => i < 0 ? Mirrored(-1 - i, n) : i >= n ? Mirrored(2 * n - 1 - i, n) : i;
        var blurred = new double[u.Length];
        for (int i = 0; i < u.Length; i++)
        {
            int pixel = i / shape.Channels;
            for (int j = 0; j < kernel.Length; j++)
            {
                int x = Mirrored(pixel % shape.Width + extent.Width / 2 - j % extent.Width, shape.Width);
                int y = Mirrored(
                    pixel / shape.Width % shape.Height + extent.Height / 2 - j / extent.Width % extent.Height, shape.Height);
                int z = Mirrored(
                    pixel / shape.Width / shape.Height + extent.Depth / 2 - j / extent.Width / extent.Height, shape.Depth);
                blurred[i] += kernel[j] * u[((z * shape.Height + y) * shape.Width + x) * shape.Channels + i % shape.Channels];
            }
        }
        return blurred;
    }

    public static double[] Blur(double[] u, Shape shape, PointSpread psf) => Blur(u, shape, psf.Samples.ToArray(), psf.Shape);

    public static double Misfit(double[] predicted, double[] f, bool[] missing, RestoreOptions options) => f.Select((datum, i) =>
    {
        int pixel = i / (f.Length / missing.Length);
        double v = predicted[i];
        double weight = missing[pixel] ? 0 : options.PixelWeights.IsEmpty ? 1 : options.PixelWeights.Span[pixel];
        return weight * options.Noise switch
        {
            Noise.Gaussian => (v - datum) * (v - datum) / 2,
            Noise.Impulse => Math.Abs(v - datum),
            _ => v - datum + (datum > 0 ? datum * Math.Log(datum / v) : 0),
        };
    }).Sum();

    /// <summary>The weight times any regulariser but TGV.</summary>
    public static double Roughness(double[] u, Shape shape, RestoreOptions options)
    {
        var naive = new Naive(shape, options.Spacing);
        double delta = options.Regularizer == Regularizer.Huber ? options.HuberThreshold.Value : 0;
        return options.Weight.Value * naive.Norms(
            options.Regularizer == Regularizer.Hessian ? naive.Hessian(u) : naive.Gradient(u), options)
            .Sum(r => r < delta ? r * r / (2 * delta) : r - delta / 2);
    }

    public static double Rms(IEnumerable<double> a, IEnumerable<double> b) =>
        Math.Sqrt(a.Zip(b, (x, y) => (x - y) * (x - y)).Average());

    public static double[] Picture(Shape shape, Func<int, int, double> value) =>
        [.. Enumerable.Range(0, (int)shape.Length).Select(i => i / shape.Channels)
            .Select(i => value(i / shape.Width, i % shape.Width))];

    /// <summary>A bright disk and a grey bar on a dark ground, in any size.</summary>
    public static double[] Shapes(Shape shape, double ground = 0.1) => Picture(shape, (y, x) =>
        double.Hypot((y - 0.42 * shape.Height) / shape.Height, (x - 0.55 * shape.Width) / shape.Width) < 0.2 ? 0.9
        : Math.Abs(y - 0.72 * shape.Height) < 0.07 * shape.Height && Math.Abs(x - 0.5 * shape.Width) < 0.25 * shape.Width
            ? 0.5 : ground);

    /// <summary>Photon counts, by Knuth's product of uniform numbers.</summary>
    public static double[] Counted(double[] means, int seed)
    {
        var random = new Random(seed);
        return Array.ConvertAll(means, mean =>
        {
            double count = 0;
            for (double product = random.NextDouble(); product > Math.Exp(-mean); product *= random.NextDouble())
            {
                count++;
            }
            return count;
        });
    }
}
