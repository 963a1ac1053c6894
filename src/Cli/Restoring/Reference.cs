using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>PSNR in decibels and SSIM, each the mean over a file's frames.</summary>
internal sealed record Score(double Psnr, double Ssim);

/// <summary>The clean picture that a job's input and result are measured against.</summary>
internal sealed class Reference
{
    private readonly string path;
    private readonly SideFile file;
    private Raster? clean;
    private double range = 1;

    /// <summary>Reads the header of the file, or of the input's namesake if the path is a folder.</summary>
    /// <exception cref="ArgumentException">It is not of the target's shape.</exception>
    public Reference(string given, Job job, RasterInfo target, ReadOptions options)
    {
        bool isStack = job.Slices is not null && !SliceList.IsOneFile(given);
        path = Directory.Exists(given) && !isStack ? Path.Join(given, Path.GetFileName(job.Input)) : given;
        bool isAlike = FileFormat.ExtensionOf(path) == FileFormat.ExtensionOf(job.Input);
        file = new(path,
            isAlike ? options with { Stack = isStack } : options with { Stack = isStack, Dataset = null, NoData = null });
        if (file.Info.Shape != target.Shape || file.Info.Frames != target.Frames)
        {
            throw new ArgumentException($"--reference '{path}' is {Text.Size(file.Info.Shape, file.Info.Frames)}, "
                + $"but the result is {Text.Size(target.Shape, target.Frames)}.");
        }
    }

    public Footprint Footprint => file.Footprint;

    public Score Measure(Func<int, double[]> frames, Action beforeFrame, CancellationToken cancellation)
    {
        clean ??= Read(cancellation);
        double psnr = 0, ssim = 0;
        var truth = new double[clean.Shape.Length];
        for (int frame = 0; frame < clean.Frames; frame++)
        {
            beforeFrame();
            clean.CopyFrame(frame, truth.AsSpan());
            double[] image = frames(frame);
            psnr += ImageQuality.Psnr<double>(truth, image, range);
            ssim += ImageQuality.Ssim<double>(truth, image, clean.Shape, range);
        }
        return new(psnr / clean.Frames, ssim / clean.Frames);
    }

    private Raster Read(CancellationToken cancellation)
    {
        Raster raster = file.Read(cancellation);
        if (raster.FullScale == 1)
        {
            // Floats have no white of their own: it is 1 if they lie within 0 to 1, and otherwise their span counts.
            (double low, double high) = (double.PositiveInfinity, double.NegativeInfinity);
            var samples = new double[raster.Shape.Length];
            for (int frame = 0; frame < raster.Frames; frame++)
            {
                raster.CopyFrame(frame, samples.AsSpan());
                (low, high) = (Math.Min(low, samples.Min()), Math.Max(high, samples.Max()));
            }
            if (!double.IsFinite(high - low))
            {
                throw new ArgumentException($"--reference '{path}' has NaN or infinite samples.");
            }
            range = (low < 0 || high > 1) && high > low ? high - low : 1;
        }
        return raster;
    }
}
