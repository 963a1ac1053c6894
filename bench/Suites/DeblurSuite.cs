using GpuAdmm.Splitting;

namespace GpuAdmm.Bench;

internal sealed class DeblurSuite() : Suite("deblur", "Deblurring against scikit-image, and the cost of an unknown boundary.")
{
    private const int Rim = 16;

    public override void Run(Session session)
    {
        int side = session.Quick ? 128 : 512;
        if (session.Photo("camera")?.Cropped(side, side) is not { } truth)
        {
            return;
        }
        var psf = PointSpread.Gaussian(2);
        var blur = Operator.Convolution(truth.Shape, psf.Samples, psf.Shape);
        var blurred = new Picture(blur.Apply<float>(truth.Samples), truth.Shape).Noisy(0.01);
        var table = new Table("method", "PSNR, dB", "steps", "time");
        table.Add("the input", $"{Psnr(blurred.Samples, truth.Samples):f2}", null, null);
        foreach (var boundary in Enum.GetValues<Boundary>())
        {
            var (sharp, report) = Deblur(blurred, psf, boundary);
            double seconds = session.Time(() => Deblur(blurred, psf, boundary).Report.SolveTime.TotalSeconds)[0];
            table.Add($"gpu-admm, `{boundary}`, default weight", $"{Psnr(sharp.Samples, truth.Samples):f2}",
                report.Iterations, Table.Time(seconds));
        }
        if (session.Python("skimage") is { } python)
        {
            var best = python.Call("restoration", "best_deconvolutions", python.Put(blurred), python.Put(truth),
                python.Put(psf.Samples.ToArray(), psf.Shape.Height, psf.Shape.Width));
            table.Add("`wiener`, best balance", $"{best["wiener"].Value.GetDouble():f2}", null, null);
            table.Add("`richardson_lucy`, best steps", $"{best["lucy"].Value.GetDouble():f2}", null, null);
        }
        session.Publish("deblur", table);

        int crop = side / 2;
        double whole = RimError(Deblur(blurred, psf, Boundary.Unknown).Sharp.Cropped(crop, crop), truth.Cropped(crop, crop));
        var borders = new Table("boundary", $"RMS error in the crop's outer {Rim} pixels", "against the uncropped picture");
        foreach (var boundary in Enum.GetValues<Boundary>())
        {
            double error = RimError(Deblur(blurred.Cropped(crop, crop), psf, boundary).Sharp, truth.Cropped(crop, crop));
            borders.Add($"`{boundary}`", error, Table.Ratio(error / whole));
        }
        session.Publish("deblur-boundary", borders);
    }

    public static double Psnr(IEnumerable<float> image, IEnumerable<float> truth) =>
        -10 * Math.Log10(image.Zip(truth, (a, b) => Math.Pow(a - b, 2)).Average());

    private static (Picture Sharp, Report Report) Deblur(Picture blurred, PointSpread psf, Boundary boundary)
    {
        var sharp = new float[blurred.Samples.Length];
        var report = TotalVariation.Deblur<float>(
            blurred.Samples, sharp, blurred.Shape, psf, new() { Boundary = boundary }, Device.Cpu);
        return (blurred with { Samples = sharp }, report);
    }

    private static double RimError(Picture image, Picture truth)
    {
        int side = image.Shape.Width;
        bool IsInRim(float _, int i) => Math.Min(i / side, i % side) < Rim || Math.Max(i / side, i % side) >= side - Rim;
        return Math.Pow(10, -Psnr(image.Samples.Where(IsInRim), truth.Samples.Where(IsInRim)) / 20);
    }
}
