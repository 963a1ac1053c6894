using System.Globalization;
using System.Numerics.Tensors;

namespace GpuAdmm;

/// <summary>
/// A point-spread function: the image of one bright pixel. Its centre is at index size / 2, rounded down, on each axis. It
/// blurs every channel alike, and one with fewer axes than the image blurs each slice or row on its own.
/// </summary>
public sealed class PointSpread
{
    private const long MostSamples = 1 << 26;

    private readonly Lazy<double[]> samples;

    private PointSpread(Lazy<double[]> samples, Shape shape) => (this.samples, Shape) = (samples, shape);

    /// <summary>The extents.</summary>
    public Shape Shape { get; }

    /// <summary>The samples, row-major. Those of a named kernel are computed when they are first needed.</summary>
    public ReadOnlySpan<double> Samples => samples.Value;

    /// <summary>Any kernel, even-sized and asymmetric too. It is scaled to sum to 1 unless told otherwise.</summary>
    /// <exception cref="ArgumentException">A sample is not finite, or the samples sum to zero.</exception>
    public static PointSpread FromSamples<T>(ReadOnlySpan<T> samples, Shape shape, bool normalize = true)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Fits(samples, shape);
        Require.Finite(samples);
        if (shape.Channels != 1)
        {
            throw new ArgumentException($"A point-spread function has one channel, not {shape.Channels}.", nameof(shape));
        }
        double[] values = Array.ConvertAll(samples.ToArray(), double.CreateTruncating);
        double sum = values.Sum();
        if (!(Math.Abs(sum) > 1e-6 * values.Sum(Math.Abs)))
        {
            throw new ArgumentException(
                "The point-spread function sums to zero, so the image's brightness cannot be recovered.", nameof(samples));
        }
        return new(new(normalize ? Normalised(values) : values), shape);
    }

    /// <summary>A Gaussian, cut off at 4σ like scipy's <c>gaussian_filter</c>.</summary>
    /// <param name="sigma">The standard deviation, in pixels.</param>
    /// <param name="rank">The number of axes: 1 for a signal, 2 for an image, 3 for a volume.</param>
    public static PointSpread Gaussian(double sigma, int rank = 2) => Gaussian([.. Enumerable.Repeat(sigma, Rank(rank))]);

    /// <summary>A Gaussian with a standard deviation for each axis, in pixels, slowest first.</summary>
    public static PointSpread Gaussian(IReadOnlyList<double> sigmas)
    {
        ArgumentNullException.ThrowIfNull(sigmas);
        double[] sigma = [.. Enumerable.Repeat(0.1, 3 - Rank(sigmas.Count)), .. sigmas.Select(s => Require.Positive(s, "sigma"))];
        return Sample(sigmas.Count, Array.ConvertAll(sigma, s => Math.Floor(4 * s + 0.5)),
            (z, y, x) => Math.Exp(-(Square(z / sigma[0]) + Square(y / sigma[1]) + Square(x / sigma[2])) / 2));

        static double Square(double t) => t * t;
    }

    /// <summary>A lens out of focus: each pixel holds the area that it shares with a disk of this radius.</summary>
    public static PointSpread Disk(double radius)
    {
        double reach = Math.Ceiling(Require.Positive(radius, nameof(radius)) - 0.5);
        return Sample(2, [0, reach, reach], (_, y, x) => reach == 0 ? 1 : Covered(Math.Abs(x), Math.Abs(y), radius));
    }

    /// <summary>A straight, steady movement: a line through the centre, one pixel wide.</summary>
    /// <param name="length">In pixels.</param>
    /// <param name="angle">In degrees, anticlockwise from the horizontal.</param>
    public static PointSpread Motion(double length, double angle = 0)
    {
        double half = (Math.Max(Require.Positive(length, nameof(length)), 1) + 1) / 2;
        var (sin, cos) = double.SinCosPi(Require.That(double.IsFinite(angle), angle, nameof(angle), "a finite number") / 180);
        double Reach(double along, double across) => Math.Ceiling(half * Math.Abs(along) + Math.Abs(across)) - 1;
        return Sample(2, [0, Reach(sin, cos), Reach(cos, sin)], (_, y, x) =>
            Math.Clamp(half - Math.Abs(x * cos - y * sin), 0, 1) * Math.Max(0, 1 - Math.Abs(x * sin + y * cos)));
    }

    /// <summary>Reads <c>gaussian:SIGMA</c> (or a σ for each axis), <c>disk:RADIUS</c> or <c>motion:LENGTH,ANGLE</c>.</summary>
    /// <param name="text">The name and its numbers.</param>
    /// <param name="rank">The number of axes of a Gaussian that is given one σ.</param>
    /// <exception cref="FormatException">The text is none of these, or a number is out of range.</exception>
    public static PointSpread Parse(string text, int rank = 2)
    {
        ArgumentNullException.ThrowIfNull(text);
        Rank(rank);
        string[] parts = text.Split(':', 2, StringSplitOptions.TrimEntries);
        double[] numbers = parts.Length < 2 ? [] : Array.ConvertAll(parts[1].Split(','), part =>
            double.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number
            : throw new FormatException($"'{part}' in '{text}' is not a number."));
        try
        {
            return (parts[0].ToLowerInvariant(), numbers) switch
            {
                ("gaussian", [var sigma]) => Gaussian(sigma, rank),
                ("gaussian", { Length: 2 or 3 }) => Gaussian(numbers),
                ("disk", [var radius]) => Disk(radius),
                ("motion", [var length]) => Motion(length),
                ("motion", [var length, var angle]) => Motion(length, angle),
                _ => throw new FormatException($"'{text}' is not gaussian:SIGMA, disk:RADIUS or motion:LENGTH,ANGLE."),
            };
        }
        catch (ArgumentException error)
        {
            throw new FormatException($"'{text}': {error.Message.Split(" (Parameter")[0]}", error);
        }
    }

    private static int Rank(int rank) => (int)Require.That(rank is >= 1 and <= 3, rank, nameof(rank), "1, 2 or 3");

    private static PointSpread Sample(int rank, double[] reach, Func<int, int, int, double> value)
    {
        if (reach.Aggregate(1.0, (count, r) => count * (2 * r + 1)) > MostSamples)
        {
            throw new ArgumentException($"The point-spread function would have more than {MostSamples} samples.");
        }
        var (depth, height, width) = (2 * (int)reach[0] + 1, 2 * (int)reach[1] + 1, 2 * (int)reach[2] + 1);
        return new(new(Tabulate), rank == 1 ? new(width) : rank == 2 ? new(height, width) : new(depth, height, width));

        double[] Tabulate()
        {
            var values = new double[depth * height * width];
            for (int i = 0; i < values.Length; i++)
            {
                values[i] = value(i / width / height - depth / 2, i / width % height - height / 2, i % width - width / 2);
            }
            return Normalised(values);
        }
    }

    private static double[] Normalised(double[] values)
    {
        TensorPrimitives.Divide(values, values.Sum(), values);
        return values;
    }

    // The chords of the disk, clipped to the pixel and summed by the midpoint rule.
    private static double Covered(int x, int y, double radius)
    {
        const int Chords = 32;
        var (near, far) = (Math.Min(x, y), Math.Max(x, y));
        double area = 0;
        for (int i = 0; i < Chords; i++)
        {
            double half = Math.Sqrt(Math.Max(0, radius * radius - Math.Pow(near - 0.5 + (i + 0.5) / Chords, 2)));
            area += Math.Max(0, Math.Min(half, far + 0.5) - Math.Max(-half, far - 0.5));
        }
        return area / Chords;
    }
}
