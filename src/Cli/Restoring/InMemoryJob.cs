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
        var plan = new WritePlan(assignment.Job.Output, Told(target), settings.WritingOf(assignment.Job));
        if (assignment.Job.IsInPlace && OmissionsOf(assignment.Job, plan) is [_, ..] lost)
        {
            throw new IOException(
                $"--in-place would destroy the only copy of: {string.Join("; ", lost)}. Write to another file with -o.");
        }
        // Drawing and measuring pass through two frames of doubles, which is less than any solve takes.
        Need = Footprint.OfLoading(input) + new Footprint(separate?.Bytes ?? 0, 0) + (reference?.Footprint ?? default)
            + (settings.Preview is null ? default : Preview.FootprintOf(target.Shape))
            + new Footprint(0, plan.WorkingBytes);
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
        target = target.With(Told(target.Info));
        WritePlan Plan(RasterInfo info) => new(job.Output, info, settings.WritingOf(job) with { Threads = threads });
        // Where the model fills holes, only its result tells whether any are left.
        Plan(target.Info with { HasMissing = target.Info.HidesMissing }).CheckWritable();
        model.Load();
        warnings.AddRange(model.Doubts(source));
        Preview? preview = settings.Preview is { } path ? new(path, model.Unrestored(source, 0), target.Shape) : null;
        Score? before = Measure(frame => model.Unrestored(source, frame));

        Need.ReturnGarbage();
        StorageLoss loss = new(target.Info);
        devices.Run(slot => Solve(source, target, loss, slot), cancellation);
        Need.ReturnGarbage();

        if (target.Info.ShowsMissing)
        {
            target = target.With(target.Info with { HasMissing = false, ShowsMissing = false }).Surveyed();
        }
        WritePlan plan = Plan(target.Info);
        Score? after = Measure(target.GetFrame<double>);
        plan.Write(target, cancellation);
        warnings.AddRange([.. loss.Warnings(plan.Format), .. plan.Warnings]);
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

    /// <summary>Each slice has metadata of its own, so what a stack would lose is known only from all of them.</summary>
    private List<string> OmissionsOf(Job job, WritePlan plan) => job.Slices is null ? plan.Omissions
        : [.. job.Files.SelectMany(file =>
        {
            using var slice = RasterReader.Open(file.Input, settings.Read);
            return new WritePlan(file.Output, slice.Upright).Omissions;
        }).Distinct()];

    private RasterInfo Told(RasterInfo target) => target.Told(settings.OutputType, model.Options.Spacing);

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
    private int Solve(Raster source, Raster target, StorageLoss loss, DeviceSlot slot)
    {
        try
        {
            FrameSamples<T> samples = new(source, target, loss, slot.Device.Threads);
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
                samples.Store();
                (solved[frame], done) = (report, done + 1);
            }
            return done;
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
