using System.Numerics;
using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>One job in memory: read the file, check all that can fail, solve each frame, and write.</summary>
internal sealed class Restoration(Job job, Model model, Settings settings, TaskProgress progress, CancellationToken cancellation)
{
    /// <summary>From this size on, the memory that a collection gives back is worth its few milliseconds.</summary>
    private const long LargeRasterBytes = 16 << 20;

    private static int running;

    private readonly List<Report> reports = [];
    private readonly List<string> warnings = [];
    private long saturated;

    /// <summary>The threads that read and write. While jobs overlap, the others are left to the job that solves.</summary>
    private int Threads => Volatile.Read(ref running) == 1 ? settings.Devices[0].Threads : 1;

    public Outcome Run(DevicePool devices)
    {
        Interlocked.Increment(ref running);
        try
        {
            return Restore(devices);
        }
        finally
        {
            Interlocked.Decrement(ref running);
        }
    }

    private Outcome Restore(DevicePool devices)
    {
        Raster source = ImageFile.Read(job.Input, settings.Read with { Threads = Threads }, cancellation);
        Raster target = model.Target(source, settings.OutputType);
        ImageFile.CheckWritable(job.Output, target);
        if (model.Doubt(source) is { } doubt)
        {
            warnings.Add(doubt);
        }
        Preview? preview = settings.Preview is { } path ? new(path, model.Unrestored(source, 0), target.Shape) : null;
        Reference? reference = settings.Reference is { } clean ? new(clean, job, target, settings.Read, cancellation) : null;
        Score? before = reference?.Measure(frame => model.Unrestored(source, frame));

        ReturnGarbage(source);
        Action<Raster, Raster, Station> solve = settings.UsesDouble(source.NeedsDoublePrecision) ? Solve<double> : Solve<float>;
        devices.Run(station => solve(source, target, station), cancellation);
        ReturnGarbage(source);

        if (saturated > 0 && target.SampleType != source.SampleType)
        {
            string type = Names.SampleTypes[(int)target.SampleType];
            warnings.Add($"{Text.Count(saturated, "sample")} lay outside the range of {type}, and had to be clipped.");
        }
        Score? after = reference?.Measure(target.GetFrame<double>);
        warnings.AddRange(ImageFile.Write(job.Output, target, settings.Write with { Threads = Threads }, cancellation));
        preview?.Write(target, cancellation);
        return new(job) { Reports = reports, Warnings = warnings, Before = before, After = after };
    }

    /// <summary>
    /// The solver's memory is native and outlives the job, so nothing prompts the collector to give back what reading and solving
    /// leave behind: the file, the picture before it was turned, and the frame in floating point.
    /// </summary>
    private static void ReturnGarbage(Raster source)
    {
        if (source.Info.Bytes >= LargeRasterBytes)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }

    /// <summary>Solves the frames that are left: after a device fails, another takes over at the same frame.</summary>
    private void Solve<T>(Raster source, Raster target, Station station) where T : unmanaged, IFloatingPointIeee754<T>
    {
        FrameSamples<T> samples = new(source, target, station.Device.Threads);
        for (int frame = reports.Count; frame < source.Frames; frame++)
        {
            cancellation.ThrowIfCancellationRequested();
            samples.MoveTo(frame);
            TaskProgress part = progress with { Part = frame, Parts = source.Frames };
            Report report = model.Solve(new Frame<T>(samples, station, part, cancellation));
            if (report.Status is Status.Diverged or Status.Infeasible)
            {
                throw new InvalidDataException($"the solve ended as {Names.Statuses[(int)report.Status]}, with no result.");
            }
            saturated += samples.Store();
            reports.Add(report);
        }
    }
}
