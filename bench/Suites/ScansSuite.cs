using GpuAdmm.Tests;

namespace GpuAdmm.Bench;

internal sealed class ScansSuite()
    : Suite("scans", "Simulated raw CT scans with an unknown axis and bad pixels, against ideal ones.")
{
    private static readonly (string Name, int Detectors, int Views, double Arc, double Photons, bool IsFan)[] Kinds =
    [
        ("parallel, 180°", 128, 90, 180, 1e4, false),
        ("parallel, 180°", 256, 180, 180, 2e3, false),
        ("parallel, 180°", 256, 180, 180, 4e4, false),
        ("parallel, 180°", 257, 45, 180, 2e4, false),
        ("parallel, 360°", 200, 241, 360, 1e4, false),
        ("fan, 360°", 200, 240, 360, 1e4, true),
        ("fan, 220°", 200, 150, 220, 1e4, true),
    ];

    public override void Run(Session session)
    {
        var table = new Table(
            "scan", "detectors × views", "photons", "worst axis error", "ideal, dB", "mean loss", "worst loss");
        foreach (var (name, detectors, views, arc, photons, isFan) in session.Quick ? Kinds[..1] : Kinds)
        {
            double[] angles = [.. Enumerable.Range(0, views).Select(view => arc * view / views)];
            var trials = Enumerable.Range(0, session.Quick ? 1 : 12).Select(seed => Try(
                new(new(detectors, views), angles, center: detectors * (0.4 + 0.2 * (seed * 0.618 % 1)),
                    fan: isFan ? new(1.5 * detectors, detectors) : null), photons, seed)).ToArray();
            table.Add(name, $"{detectors} × {views}", $"{photons:n0}", $"{trials.Max(one => one.Error):f2}",
                $"{trials.Average(one => one.Ideal):f1}", $"{trials.Average(one => one.Loss):f2}",
                $"{trials.Max(one => one.Loss):f2}");
        }
        session.Publish("scans", table);
    }

    private static (double Error, double Ideal, double Loss) Try(ScanGeometry scan, double photons, int seed)
    {
        Shape shape = scan.SinogramShape;
        var body = Phantom.Body(0.37 * shape.Height, seed);
        var raw = RawScan.Of(body.Sinogram(scan), shape.Height, photons, seed);
        double[] truth = body.Image(shape.Height), image = new double[truth.Length];
        double Psnr(double[] sinogram, ScanGeometry about)
        {
            TotalVariation.Reconstruct<double>(sinogram, image, about, new() { NaNIsMissing = true }, Device.Cpu);
            return Imaging.ImageQuality.Psnr<double>(truth, image, truth.Max());
        }
        Sinogram.FromIntensities<double>(raw.Ideal, shape, raw.Flat, raw.Dark, RawScan.Saturation);
        Sinogram.FromIntensities<double>(raw.Faulty, shape, raw.Flat, raw.Dark, RawScan.Saturation);
        Sinogram.RemoveStripes<double>(raw.Faulty, shape);
        double center = Sinogram.FindCenter<double>(raw.Faulty, scan.WithCenter(shape.Height / 2)), ideal = Psnr(raw.Ideal, scan);
        return (Math.Abs(center - scan.Center), ideal, ideal - Psnr(raw.Faulty, scan.WithCenter(center)));
    }
}
