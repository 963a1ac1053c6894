using System.Numerics;
using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>One job in memory: read the file, check all that can fail, solve each frame, and write.</summary>
internal sealed class InMemoryJob(Assignment assignment, Model model, Settings settings)
{
    /// <summary>From this size on, the memory that a collection gives back is worth its few milliseconds.</summary>
    private const long LargeRasterBytes = 16 << 20;

    private readonly List<Report> reports = [];
    private readonly List<string> warnings = [];
    private long saturated;

    public Outcome Run()
    {
        var (job, devices, threads, _, cancellation) = assignment;
        Raster source = ImageFile.Read(job.Input, settings.Read with { Threads = threads }, cancellation);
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
        Func<Raster, Raster, DeviceSlot, long> solve =
            settings.UsesDouble(source.NeedsDoublePrecision) ? Solve<double> : Solve<float>;
        long clipped = devices.Run(slot => solve(source, target, slot), cancellation);
        ReturnGarbage(source);

        if (clipped > 0 && target.SampleType != source.SampleType)
        {
            string type = Names.SampleTypes[(int)target.SampleType];
            warnings.Add($"{Text.Count(clipped, "sample")} lay outside the range of {type}, and had to be clipped.");
        }
        Score? after = reference?.Measure(target.GetFrame<double>);
        warnings.AddRange(ImageFile.Write(job.Output, target, settings.Write with { Threads = threads }, cancellation));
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
    /// <returns>How many samples lay outside the target's range.</returns>
    private long Solve<T>(Raster source, Raster target, DeviceSlot slot) where T : unmanaged, IFloatingPointIeee754<T>
    {
        FrameSamples<T> samples = new(source, target, slot.Device.Threads);
        for (int frame = reports.Count; frame < source.Frames; frame++)
        {
            assignment.Cancellation.ThrowIfCancellationRequested();
            samples.MoveTo(frame);
            TaskProgress part = assignment.Progress with { Part = frame, Parts = source.Frames };
            Report report = model.Solve(new Frame<T>(samples, slot, part, assignment.Cancellation));
            if (report.Status is Status.Diverged or Status.Infeasible)
            {
                throw new InvalidDataException($"the solve ended as {Names.Statuses[(int)report.Status]}, with no result.");
            }
            saturated += samples.Store();
            reports.Add(report);
        }
        return saturated;
    }
}
