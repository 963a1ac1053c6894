using System.Numerics;
using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>Runs each job of <c>reconstruct</c>. Only a preview or a reference makes it hold a whole result.</summary>
internal sealed class ScanRunner(
    ScanOptions scan, ReconstructOptions options, JobList list, Settings settings, MemoryBudget budget, Terminal terminal)
{
    public bool IsDirect { get; init; }

    public SideImage? PixelWeights { get; init; }

    /// <summary>Names the line of the angle file that was taken for its header, if one was.</summary>
    public string? AngleHeader { get; init; }

    public Outcome Run(Assignment assignment)
    {
        Job job = assignment.Job;
        using ScanFile file = Open(job);
        RasterInfo info = file.Source.Info;
        bool holdsMore = info.Metadata.Unread.Count > 0 || info.Metadata.Details is Hdf5Details { Summary: not null };
        if (job.IsInPlace && (file.IsRaw || job.Slices is not null || holdsMore))
        {
            throw new IOException(
                "--in-place would destroy the only copy of the scan's other parts. Write to another file with -o.");
        }
        Outcome outcome = settings.UsesDouble(info.NeedsDoublePrecision && !file.IsRaw)
            ? Run<double>(assignment, file) : Run<float>(assignment, file);
        string? idle = options.CoupleSlices && file.Shape.Depth == 1
            ? "it has one slice, so --couple-slices changes nothing." : settings.Idle(info);
        return idle is null ? outcome : outcome with { Warnings = [idle, .. outcome.Warnings] };
    }

    private ScanFile Open(Job job)
    {
        ReadOptions read = budget.Bound(settings.ReadingOf(job));
        try
        {
            // The default limit on pixels guards the memory, which reading slice by slice does anyway.
            read = read.MaxPixels == ReadOptions.DefaultMaxPixels ? read with { MaxPixels = long.MaxValue } : read;
            return ScanFile.Open(job.Input, scan with { Read = read });
        }
        catch (ArgumentException error) when (error.ParamName == "angles" && AngleHeader is not null)
        {
            throw new ArgumentException($"{Text.Explain(error)} {AngleHeader}", error);
        }
    }

    private Outcome Run<T>(Assignment assignment, ScanFile file) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Job job = assignment.Job;
        Shard? shard = list.IsBatch ? null : settings.Shard;
        LargeFileOptions large = new()
        {
            Blocks = new() { Shards = list.IsBatch ? 1 : shard?.Count ?? settings.Finish ?? 1 },
            WorkFolder = list.WorkFolderOf(job),
            OutputType = settings.OutputType,
            Write = settings.WritingOf(job),
            SharesWeight = settings.SharesWeight,
        };
        // Pixel weights take the memory that missing readings do.
        ScanJob<T> outline =
            new(file.Source, job.Output, options with { NaNIsMissing = PixelWeights is not null }, large, null, default);
        RasterInfo target = outline.Target;
        bool compares = shard is null && (settings.Reference ?? settings.Preview) is not null;
        Reference? reference =
            compares && settings.Reference is { } clean ? new(clean, job, target, budget.Bound(settings.Read)) : null;
        // Before and after, and two frames of doubles to measure them through.
        Footprint beside = new Footprint(compares ? 2 * target.As(SampleType.Float64).Bytes + 16 * target.Shape.Length : 0, 0)
            + (reference?.Footprint ?? default) + (settings.Preview is null ? default : Preview.FootprintOf(target.Shape))
            + (PixelWeights?.FootprintBeside(RasterInfo.Of(file.Shape, SampleType.Float64, file.Source.Frames)) ?? default);
        budget.Require(beside + new Footprint(outline.LeastBytes(), 0), file.Shape,
            options.CoupleSlices ? "coupled slices are solved together" : "a slice is solved whole");
        Raster? before = compares ? new(target.As(SampleType.Float64)) : null, after = compares ? new(target) : null;
        if (compares && settings.Preview is { } picture)
        {
            AtomicFile.CheckWritable(picture);
        }
        ScanReport report = assignment.Devices.Run(slot =>
        {
            BlockOptions means = large.Blocks with { Devices = [slot.Device], Memory = budget.Bytes - beside.Peak };
            ScanJob<T> run =
                new(file.Source, job.Output, options, large with { Blocks = means }, assignment.Progress, assignment.Cancellation)
                {
                    IsDirect = IsDirect,
                    Warn = warning => terminal.Warn($"{job.Input}: {Text.WithFlags(warning)}"),
                    PixelWeights = PixelWeights is null ? null : slice =>
                        PixelWeights.Pixels(new(file.Shape.Height, file.Shape.Width), slice, weight => weight),
                    Observe = !compares ? null : (slice, direct, result) =>
                    {
                        var (frame, z) = Math.DivRem(slice, target.Shape.Depth);
                        before!.EncodeRows<T>(frame, z * target.Height, result.Length / before.RowLength, direct);
                        after!.EncodeRows<T>(frame, z * target.Height, result.Length / after.RowLength, result);
                    },
                };
            return shard is null ? run.Complete() : run.SolveShard(shard.Index);
        }, assignment.Cancellation);
        if (compares && settings.Preview is { } path)
        {
            new Preview(path, before!.GetFrame<double>(), target.Shape).Write(after!, assignment.Cancellation);
        }
        return new(job)
        {
            Reports = report.Frames,
            Warnings = [.. report.Warnings, .. report.Frames.Select(frame => frame.Doubt).OfType<string>().Take(1)],
            Scan = new(report, shard, large.GetWorkFolder(job.Output), ShowsCenter: file.Source.FindsCenter),
            Before = reference?.Measure(before!.GetFrame<double>, () => { }, assignment.Cancellation),
            After = reference?.Measure(after!.GetFrame<double>, () => { }, assignment.Cancellation),
            DoubleCouldHelp = typeof(T) == typeof(float),
            Suspect = "that the angles are those of the columns, in degrees",
        };
    }
}

/// <summary>What there is to print of a scan beyond an ordinary <see cref="Outcome"/>.</summary>
/// <param name="Report">The library's report.</param>
/// <param name="Shard">Set if the run solved one share, and wrote no output.</param>
/// <param name="WorkFolder">Where that went.</param>
/// <param name="ShowsCenter">Whether the axis was found, and so is news.</param>
internal sealed record ScanOutcome(ScanReport Report, Shard? Shard, string WorkFolder, bool ShowsCenter)
{
    /// <summary>The JSON status of filtered back-projection, which has nothing to converge.</summary>
    public const string DirectStatus = "back-projected";

    /// <summary>The end of a summary.</summary>
    public string Summary => (ShowsCenter ? $", axis at {Text.Of(Report.Geometry.Center, "0.##")}" : "")
        + (Field is { } width ? $", on a field of {Text.Of(width)} pixels" : "");

    private int? Field => Report.Frames.Count > 0 ? Report.Frames[0].Field : null;

    public JsonLine AddTo(JsonLine line) => (Shard is null ? line : line.Add("shard", Shard.ToString()))
        .Add("center", Report.Geometry.Center).Add("field", Field);
}
