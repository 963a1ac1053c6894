namespace GpuAdmm.Tests;

/// <summary>Simulated noise of known level, spectrum and growth, and scenes to put it on.</summary>
internal static class Sensor
{
    /// <summary>Soft blobs and a filament on a dark ground, from about 0 to 1.</summary>
    public static double[] Cells(Shape shape, double drift = 0) => NaiveModels.Picture(shape, (y, x) =>
        0.03 + 0.7 * Math.Pow(Math.Max(Math.Sin(x / 11.0 + drift) * Math.Cos(y / 13.0), 0), 2)
        + 0.3 * Math.Exp(-Math.Pow(y - 0.4 * shape.Height - 9 * Math.Sin(x / 17.0), 2) / 8));

    /// <summary>Counts from a linear camera: gain × photons + offset, with read noise.</summary>
    public static double[] Expose(double[] photons, double gain, double offset, double read = 0, int seed = 1) =>
        NaiveModels.Counted(photons, seed).Select(count => gain * count + offset).ToArray().Noisy(read, seed + 1);

    /// <summary>Noise of this level through a Gaussian filter, with this correlation between channels.</summary>
    public static double[] Grain(Shape shape, double level, double width, double correlation = 0, int seed = 1)
    {
        double[] shared = Samples.Gaussian(shape.Pixels, seed + 1), white = [.. Samples.Gaussian(shape.Length, seed).Select(
            (own, i) => Math.Sqrt(1 - correlation) * own + Math.Sqrt(correlation) * shared[i / shape.Channels])];
        double[] taps = [.. Enumerable.Range(-3, 7).Select(k => Math.Exp(-k * k / (2 * width * width)))];
        double[] grain = NaiveModels.Blur(NaiveModels.Blur(white, shape, taps, new(1, 7)), shape, taps, new(7, 1));
        double scale = level / Math.Sqrt(grain.Average(value => value * value));
        return [.. grain.Select(value => scale * value)];
    }

    /// <summary>A picture without its first rows and columns.</summary>
    public static (T[] Samples, Shape Shape) Cropped<T>(T[] samples, Shape shape, int by) =>
        ([.. samples.Chunk(shape.Width * shape.Channels).Skip(by).SelectMany(row => row[(by * shape.Channels)..])],
            new Shape(shape.Height - by, shape.Width - by) { Channels = shape.Channels });
}
