using System.Numerics;

namespace GpuAdmm.Tests;

/// <summary>Seeded data, conversions between precisions, and comparisons in the maximum norm.</summary>
internal static class Samples
{
    public static double[] Gaussian(long count, int seed, double sigma = 1)
    {
        var random = new Random(seed);
        var values = new double[count];
        foreach (ref double value in values.AsSpan())
        {
            value = sigma * Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble());
        }
        return values;
    }

    public static double[] Noisy(this double[] clean, double sigma, int seed) =>
        [.. clean.Zip(Gaussian(clean.Length, seed, sigma), (value, noise) => value + noise)];

    /// <summary>A diagonal edge between 0.25 and 0.75, under noise.</summary>
    public static double[] Edge(Shape shape, int seed = 1, double sigma = 0.1) =>
        Enumerable.Range(0, (int)shape.Length).Select(i => i / shape.Channels)
            .Select(i => i % shape.Width + i / shape.Width % shape.Height + i / shape.Width / shape.Height)
            .Select(sum => sum > (shape.Width + shape.Height + shape.Depth) / 2.5 ? 0.75 : 0.25).ToArray().Noisy(sigma, seed);

    /// <summary>The clean photograph in samples/, 512×512.</summary>
    public static double[] Camera() => Imaging.ImageFile.Read(Path.Combine(Paths.Root, "samples/camera.png")).GetFrame<double>();

    public static T[] As<T>(this double[] values) where T : INumber<T> => Array.ConvertAll(values, T.CreateTruncating);

    public static double[] Widened<T>(this T[] values) where T : INumber<T> => Array.ConvertAll(values, double.CreateTruncating);

    public static double MaxDistance<TA, TB>(TA[] a, TB[] b) where TA : INumber<TA> where TB : INumber<TB>
    {
        Assert.Equal(a.Length, b.Length);
        return a.Zip(b, (x, y) => Math.Abs(double.CreateTruncating(x) - double.CreateTruncating(y))).Aggregate(0.0, Math.Max);
    }

    public static void AssertClose<TA, TB>(TA[] expected, TB[] actual, double tolerance, string what = "")
        where TA : INumber<TA> where TB : INumber<TB>
    {
        double distance = MaxDistance(expected, actual);
        Assert.True(distance <= tolerance, $"{what} differs by {distance:e2}, more than {tolerance:e2}");
    }
}
