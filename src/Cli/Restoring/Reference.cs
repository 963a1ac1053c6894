using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>PSNR in decibels and SSIM, each the mean over a file's frames.</summary>
internal sealed record Score(double Psnr, double Ssim);

/// <summary>The clean picture that a job's input and result are measured against.</summary>
internal sealed class Reference
{
    private readonly Raster clean;
    private readonly double range = 1;

    /// <summary>Reads the file, or the input's namesake if the path is a folder.</summary>
    /// <exception cref="ArgumentException">It is not of the target's shape.</exception>
    public Reference(string path, Job job, Raster target, ReadOptions options, CancellationToken cancellationToken)
    {
        path = Directory.Exists(path) ? Path.Join(path, Path.GetFileName(job.Input)) : path;
        clean = ImageFile.Read(path, options, cancellationToken);
        if (clean.Shape != target.Shape || clean.Frames != target.Frames)
        {
            throw new ArgumentException($"--reference '{path}' is {Text.Size(clean.Shape, clean.Frames)}, "
                + $"but the result is {Text.Size(target.Shape, target.Frames)}.");
        }
        if (clean.FullScale == 1)
        {
            // Floats have no white of their own: it is 1 if they lie within 0 to 1, and otherwise their span counts.
            (double low, double high) = (double.PositiveInfinity, double.NegativeInfinity);
            for (int frame = 0; frame < clean.Frames; frame++)
            {
                double[] samples = clean.GetFrame<double>(frame);
                (low, high) = (Math.Min(low, samples.Min()), Math.Max(high, samples.Max()));
            }
            if (!double.IsFinite(high - low))
            {
                throw new ArgumentException($"--reference '{path}' has NaN or infinite samples.");
            }
            range = (low < 0 || high > 1) && high > low ? high - low : 1;
        }
    }

    public Score Measure(Func<int, double[]> frames)
    {
        double psnr = 0, ssim = 0;
        for (int frame = 0; frame < clean.Frames; frame++)
        {
            double[] truth = clean.GetFrame<double>(frame), image = frames(frame);
            psnr += ImageQuality.Psnr<double>(truth, image, range);
            ssim += ImageQuality.Ssim<double>(truth, image, clean.Shape, range);
        }
        return new(psnr / clean.Frames, ssim / clean.Frames);
    }
}
