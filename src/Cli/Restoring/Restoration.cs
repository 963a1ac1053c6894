using System.Numerics;
using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>One job in memory: read the file, check all that can fail, solve each frame, and write.</summary>
internal sealed class Restoration(Job job, Model model, Settings settings, TaskProgress progress, CancellationToken cancellation)
{
    private readonly List<Report> reports = [];
    private readonly List<string> warnings = [];
    private long saturated;

    public Outcome Run(DevicePool devices)
    {
        Raster source = ImageFile.Read(job.Input, settings.Read, cancellation);
        Raster target = model.Target(source, settings.OutputType);
        ImageFile.CheckWritable(job.Output, target);
        if (model.Doubt(source) is { } doubt)
        {
            warnings.Add(doubt);
        }
        Preview? preview = settings.Preview is { } path ? new(path, model.Unrestored(source, 0), target.Shape) : null;
        Reference? reference = settings.Reference is { } clean ? new(clean, job, target, settings.Read, cancellation) : null;
        Score? before = reference?.Measure(frame => model.Unrestored(source, frame));

        Action<Raster, Raster, Station> solve = settings.UsesDouble(source.NeedsDoublePrecision) ? Solve<double> : Solve<float>;
        devices.Run(station => solve(source, target, station), cancellation);

        if (saturated > 0 && target.SampleType != source.SampleType)
        {
            string type = Names.SampleTypes[(int)target.SampleType];
            warnings.Add($"{Text.Count(saturated, "sample")} lay outside the range of {type}, and had to be clipped.");
        }
        Score? after = reference?.Measure(target.GetFrame<double>);
        warnings.AddRange(ImageFile.Write(job.Output, target, settings.Write, cancellation));
        preview?.Write(target, cancellation);
        return new(job) { Reports = reports, Warnings = warnings, Before = before, After = after };
    }

    /// <summary>Solves the frames that are left: after a device fails, another takes over at the same frame.</summary>
    private void Solve<T>(Raster source, Raster target, Station station) where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[] input = GC.AllocateUninitializedArray<T>((int)source.Shape.Length);
        T[] output = target.Shape == source.Shape ? input : new T[target.Shape.Length];
        for (int frame = reports.Count; frame < source.Frames; frame++)
        {
            cancellation.ThrowIfCancellationRequested();
            source.CopyFrame(frame, input.AsSpan());
            TaskProgress part = progress with { Part = frame, Parts = source.Frames };
            Report report = model.Solve(new Frame<T>(source, frame, input, output, station, part, cancellation));
            if (report.Status is Status.Diverged or Status.Infeasible)
            {
                throw new InvalidDataException($"the solve ended as {Names.Statuses[(int)report.Status]}, with no result.");
            }
            saturated += target.SetFrame<T>(frame, output);
            reports.Add(report);
        }
    }
}
