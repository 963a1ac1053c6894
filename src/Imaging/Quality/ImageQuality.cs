using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuAdmm.Imaging;

/// <summary>How close an image is to a clean reference. Both measures agree with scikit-image's defaults.</summary>
public static class ImageQuality
{
    private const int Window = 7;

    /// <summary>The peak signal-to-noise ratio in decibels; infinite for equal images.</summary>
    /// <typeparam name="T">Any type of sample.</typeparam>
    /// <param name="reference">The clean samples.</param>
    /// <param name="image">The samples to judge.</param>
    /// <param name="dataRange">The distance from black to white: 1 for a raster's frames, 255 for bytes.</param>
    public static double Psnr<T>(ReadOnlySpan<T> reference, ReadOnlySpan<T> image, double dataRange = 1) where T : INumberBase<T>
    {
        Check(reference.Length, image.Length, dataRange, nameof(image));
        double squares = 0;
        for (int i = 0; i < image.Length; i++)
        {
            double error = (double.CreateTruncating(image[i]) - double.CreateTruncating(reference[i])) / dataRange;
            squares += error * error;
        }
        return 10 * Math.Log10(image.Length / squares);
    }

    /// <summary>
    /// The structural similarity of Wang, Bovik, Sheikh and Simoncelli, which is 1 for equal images: the mean over all channels
    /// and all whole windows of 7 pixels a side, with sample covariances. On a shorter axis the window spans that axis.
    /// </summary>
    /// <typeparam name="T">Any type of sample.</typeparam>
    /// <param name="reference">The clean samples.</param>
    /// <param name="image">The samples to judge.</param>
    /// <param name="shape">The shape of both.</param>
    /// <param name="dataRange">The distance from black to white: 1 for a raster's frames, 255 for bytes.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Ssim<T>(ReadOnlySpan<T> reference, ReadOnlySpan<T> image, Shape shape, double dataRange = 1)
        where T : INumberBase<T>
    {
        Check(reference.Length, image.Length, dataRange, nameof(image));
        if (shape.Length != image.Length)
        {
            throw new ArgumentException($"The shape {shape} has {shape.Length} samples, not {image.Length}.", nameof(shape));
        }
        int deep = Math.Min(Window, shape.Depth), high = Math.Min(Window, shape.Height), wide = Math.Min(Window, shape.Width);
        var columns = new Moments[shape.Width * shape.Channels];
        double sum = 0, windows = 0;
        for (int z = 0; z + deep <= shape.Depth; z++)
        {
            for (int y = 0; y + high <= shape.Height; y++)
            {
                Array.Clear(columns);
                for (int row = 0; row < deep * high; row++)
                {
                    int start = ((z + row / high) * shape.Height + y + row % high) * columns.Length;
                    for (int i = 0; i < columns.Length; i++)
                    {
                        columns[i].Add(double.CreateTruncating(reference[start + i]), double.CreateTruncating(image[start + i]));
                    }
                }
                for (int i = 0; i + (wide - 1) * shape.Channels < columns.Length; i++, windows++)
                {
                    Moments window = default;
                    for (int x = 0; x < wide; x++)
                    {
                        window.Add(columns[i + x * shape.Channels]);
                    }
                    sum += window.Similarity(deep * high * wide, dataRange);
                }
            }
        }
        return sum / windows;
    }

    private static void Check(int expected, int length, double dataRange, string name)
    {
        if (length != expected || length == 0)
        {
            throw new ArgumentException($"The image has {length} samples and the reference {expected}; "
                + "they must be of one size, and not empty.", name);
        }
        if (!(dataRange > 0 && double.IsFinite(dataRange)))
        {
            throw new ArgumentOutOfRangeException(nameof(dataRange), "The data range must be a finite number above 0.");
        }
    }

    /// <summary>Sums over a window of two images, x and y.</summary>
    private struct Moments
    {
        private double x, y, squares, products;

        public void Add(double first, double second) =>
            Add(new Moments { x = first, y = second, squares = first * first + second * second, products = first * second });

        public void Add(Moments other) =>
            (x, y, squares, products) = (x + other.x, y + other.y, squares + other.squares, products + other.products);

        // (2μxμy + C1)(2σxy + C2) / ((μx² + μy² + C1)(σx² + σy² + C2))
        public readonly double Similarity(int count, double range)
        {
            double c1 = 1e-4 * range * range, c2 = 9e-4 * range * range, freedom = Math.Max(count - 1, 1);
            double meanProduct = x / count * (y / count), meanSquares = x / count * (x / count) + y / count * (y / count);
            double covariance = (products - count * meanProduct) / freedom, variances = (squares - count * meanSquares) / freedom;
            return (2 * meanProduct + c1) / (meanSquares + c1) * ((2 * covariance + c2) / (variances + c2));
        }
    }
}
