#nullable enable
namespace GpuAdmm.Tests;

/// <summary>
/// Ellipses, whose line integrals have a closed form. Lengths are in image pixels from the axis, with y pointing up.
/// </summary>
internal sealed record Phantom(params Phantom.Ellipse[] Parts)
{
    public sealed record Ellipse(double X, double Y, double A, double B, double Degrees, double Density);

    /// <summary>
    /// A body off the axis, of about this radius, with seeded inclusions. Its thickest part lets 10% of a beam pass.
    /// </summary>
    public static Phantom Body(double radius, int seed)
    {
        var random = new Random(seed);
        double Between(double low, double high) => low + (high - low) * random.NextDouble();
        double density = 1 / radius, x = Between(-0.1, 0.1) * radius, y = Between(-0.1, 0.1) * radius;
        return new([
            new(x, y, 0.85 * radius, Between(0.6, 0.85) * radius, Between(0, 180), density),
            .. Enumerable.Range(0, 9).Select(_ => new Ellipse(
                x + Between(-0.35, 0.35) * radius, y + Between(-0.35, 0.35) * radius, Between(0.03, 0.2) * radius,
                Between(0.03, 0.12) * radius, Between(0, 180), Between(-0.4, 0.9) * density)),
        ]);
    }

    /// <summary>The mean density over each pixel.</summary>
    public double[] Image(int size) => [.. Enumerable.Range(0, size * size).Select(pixel => Enumerable.Range(0, 16).Average(
        part => Parts.Sum(one =>
        {
            var (p, q) = Within(one, pixel % size - size / 2 + (part % 4 - 1.5) / 4 - one.X,
                size / 2 - pixel / size + (part / 4 - 1.5) / 4 - one.Y);
            return p * p + q * q < 1 ? one.Density : 0;
        })))];

    /// <summary>The mean line integral over each detector pixel, as detectors by views.</summary>
    public double[] Sinogram(ScanGeometry scan)
    {
        int views = scan.Angles.Count;
        double source = scan.Fan is { } fan ? fan.SourceToAxis * fan.Magnification : 1e9;
        return [.. Enumerable.Range(0, scan.SinogramShape.Height * views).Select(i => Enumerable.Range(0, 3).Average(part =>
        {
            // From the source, which is below the image at 0°, through the point u along the detector's direction.
            var (sin, cos) = double.SinCosPi(scan.Angles[i % views] / 180);
            double u = i / views + (part - 1) / 3.0 - scan.Center, length = double.Hypot(u, source);
            return Parts.Sum(one =>
                Chord(one, u * cos, u * sin, (u * cos - source * sin) / length, (u * sin + source * cos) / length));
        }))];
    }

    private static double Chord(Ellipse one, double x, double y, double dx, double dy)
    {
        var ((p, q), (dp, dq)) = (Within(one, x - one.X, y - one.Y), Within(one, dx, dy));
        double square = dp * dp + dq * dq;
        return 2 * one.Density * Math.Sqrt(Math.Max(square - Math.Pow(p * dq - q * dp, 2), 0)) / square;
    }

    /// <summary>A vector in the frame in which an ellipse is the unit disc.</summary>
    private static (double, double) Within(Ellipse one, double x, double y) =>
        double.SinCosPi(one.Degrees / 180) is var (sin, cos)
        ? ((x * cos + y * sin) / one.A, (y * cos - x * sin) / one.B) : default;
}

/// <summary>A simulated scanner's counts, with and without the faults of 3% of its pixels, and with the same noise.</summary>
internal sealed record RawScan(double[] Ideal, double[] Faulty, double[] Flat, double[] Dark)
{
    public const double Saturation = 65535;

    /// <summary>The faults take turns: a gain 10% off either way, dead, saturated, drifting, and jittering.</summary>
    public static RawScan Of(double[] sinogram, int detectors, double photons, int seed)
    {
        var random = new Random(seed);
        double Gaussian() => Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * double.CosPi(2 * random.NextDouble());
        int views = sinogram.Length / detectors;
        double[] beam = [.. Enumerable.Range(0, detectors)
            .Select(d => photons * (1 + 0.1 * double.SinPi(3.0 * d / detectors) + 0.03 * Gaussian()))];
        double[] dark = Array.ConvertAll(beam, _ => 100 + 3 * Gaussian());
        double[] ideal = [.. sinogram.Select((integral, i) => beam[i / views] * Math.Exp(-integral) is var mean
            ? dark[i / views] + mean + Math.Sqrt(mean) * Gaussian() : 0)];
        double[] faulty = [.. ideal];
        int[] pixels = [.. Enumerable.Range(0, detectors)];
        random.Shuffle(pixels);
        foreach (var (turn, d) in pixels[..(int)Math.Round(0.03 * detectors)].Index())
        {
            for (int view = 0, i = d * views; view < views; view++, i++)
            {
                double gain = ((turn + seed) % 6) switch
                {
                    0 => 1.1,
                    1 => 0.9,
                    2 => 0,
                    3 => 1e9,
                    4 => 1 + 0.2 * view / views,
                    _ => 1 + 0.2 * Gaussian()
                };
                faulty[i] = Math.Min(dark[d] + gain * (ideal[i] - dark[d]), Saturation);
            }
        }
        return new(ideal, faulty, [.. beam.Zip(dark, (light, black) => light + black)], dark);
    }
}
