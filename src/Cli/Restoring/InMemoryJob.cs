using System.Numerics;
using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>One job in memory: measure it from the headers, read, check all that can fail, solve each frame, and write.</summary>
internal sealed class InMemoryJob<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>What a smaller frame leaves behind can wait for the collector.</summary>
    private const long LargeFrameSamples = 1 << 20;

    private readonly Assignment assignment;
    private readonly RasterReader input;
    private readonly Model model;
    private readonly Settings settings;
    private readonly Reference? reference;
    private readonly Report?[] solved;
    private readonly List<string> warnings = [];
    private long saturated;
    private int done;

    /// <summary>Decodes nothing yet.</summary>
    public InMemoryJob(Assignment assignment, RasterReader input, Model model, Settings settings, MemoryBudget budget)
    {
        (this.assignment, this.input, this.model, this.settings) = (assignment, input, model, settings);
        RasterInfo source = input.Upright;
        solved = new Report?[source.Frames];
        RasterInfo? separate = model.DescribeTarget(source, settings.OutputType);
        RasterInfo target = separate ?? source;
        reference = settings.Reference is { } clean ? new(clean, assignment.Job, target, budget.Bound(settings.Read)) : null;
        // Drawing and measuring pass through two frames of doubles, which is less than any solve takes.
        Need = Footprint.OfLoading(input) + new Footprint(separate?.Bytes ?? 0, 0) + (reference?.Footprint ?? default)
            + (settings.Preview is null ? default : Preview.FootprintOf(target.Shape))
            + new Footprint(0, new WritePlan(assignment.Job.Output, target).WorkingBytes);
        Need += model.FootprintOf<T>(source);
    }

    public Footprint Need { get; }

    public Outcome Run()
    {
        var (job, devices, threads, _, cancellation) = assignment;
        if (settings.Memory is not null)
        {
            Need.ReturnGarbage();
        }
        Raster source = input.ReadAndClose(cancellation);
        Raster target = model.Target(source, settings.OutputType);
        ImageFile.CheckWritable(job.Output, target);
        model.Load();
        if (model.Doubt(source) is { } doubt)
        {
            warnings.Add(doubt);
        }
        Preview? preview = settings.Preview is { } path ? new(path, model.Unrestored(source, 0), target.Shape) : null;
        Score? before = Measure(frame => model.Unrestored(source, frame));

        Need.ReturnGarbage();
        long clipped = devices.Run(slot => Solve(source, target, slot), cancellation);
        Need.ReturnGarbage();

        if (clipped > 0 && target.SampleType != source.SampleType)
        {
            string type = Names.SampleTypes[(int)target.SampleType];
            warnings.Add($"{Text.Count(clipped, "sample")} lay outside the range of {type}, and had to be clipped.");
        }
        Score? after = Measure(target.GetFrame<double>);
        warnings.AddRange(ImageFile.Write(job.Output, target, settings.Write with { Threads = threads }, cancellation));
        preview?.Write(target, cancellation);
        return new(job)
        {
            Reports = solved!,
            Warnings = warnings,
            Before = before,
            After = after,
            DoubleCouldHelp = typeof(T) == typeof(float),
            Suspect = model.Suspect,
        };
    }

    private Score? Measure(Func<int, double[]> frames) =>
        reference?.Measure(frames, beforeFrame: () => ReturnFrames(input.Info.Shape), assignment.Cancellation);

    private void ReturnFrames(Shape shape)
    {
        if (shape.Length >= LargeFrameSamples)
        {
            Need.ReturnGarbage();
        }
    }

    /// <summary>Solves the frames that are left: after a device fails, another takes over where it stopped.</summary>
    /// <returns>How many samples lay outside the target's range.</returns>
    private long Solve(Raster source, Raster target, DeviceSlot slot)
    {
        try
        {
            FrameSamples<T> samples = new(source, target, slot.Device.Threads);
            int LeaderOf(int frame) => settings.SharesWeight ? source.Info.Stack.MiddleOfSeries(frame) : frame;
            // A series' leader comes before the rest of it.
            for (int turn = 0; turn < 2 * source.Frames; turn++)
            {
                int frame = turn % 2 == 0 ? LeaderOf(turn / 2) : turn / 2;
                if (solved[frame] is not null)
                {
                    continue;
                }
                assignment.Cancellation.ThrowIfCancellationRequested();
                if (done > 0 && !model.CanSplit)
                {
                    ReturnFrames(target.Shape);
                }
                samples.MoveTo(frame);
                TaskProgress part = assignment.Progress with { Part = done, Parts = source.Frames };
                Report report = model.Solve(
                    new Frame<T>(samples, slot, part, assignment.Cancellation) { Leader = solved[LeaderOf(frame)] });
                if (report.Status is Status.Diverged or Status.Infeasible)
                {
                    throw new InvalidDataException($"the solve ended as {Names.Statuses[(int)report.Status]}, with no result.");
                }
                saturated += samples.Store();
                (solved[frame], done) = (report, done + 1);
            }
            return saturated;
        }
        finally
        {
            if (!assignment.KeepsPlan)
            {
                slot.FreePlan();
            }
        }
    }
}
