using System.Numerics;
using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>
/// The jobs of a command that go by blocks: a file over the memory budget, one file among several shards or devices, and a job
/// that was begun that way. A batch offers each job to <see cref="TryRun"/> before it restores it in memory.
/// </summary>
internal sealed class LargeJobs
{
    /// <summary>Unless an option asks for blocks, a smaller file is not worth a second look at its header.</summary>
    private const long SmallFile = 4 << 20;

    public static readonly Flag WorkFolder =
        new("--work-folder", "FOLDER", "Where a job in blocks keeps its progress [default: OUTPUT.work]");

    private readonly RestoreOptions options;
    private readonly Settings settings;
    private readonly bool isBatch;
    private readonly string? workFolder;

    public LargeJobs(Arguments arguments, JobList list, Model model, Settings settings)
    {
        (this.settings, isBatch, workFolder) = (settings, list.IsBatch, arguments[WorkFolder]?.Path());
        // The pixel weights are read only beside the whole image; here it counts that there are some.
        options = arguments.Has(Flags.PixelWeights) ? model.Options with { PixelWeights = new double[1] } : model.Options;
    }

    /// <summary>The shards of a batch take whole files, so only a single input has its blocks dealt out.</summary>
    private int? Shards => isBatch ? null : settings.Shard?.Count ?? settings.Finish;

    private bool SharesDevices => !isBatch && settings.Devices.Length > 1;

    private bool NeedsWholeImage => settings.Preview is not null || settings.Reference is not null;

    /// <summary>Runs a job in blocks, or returns null if it belongs in memory.</summary>
    /// <exception cref="InsufficientMemoryException">The job does not fit, and cannot be split.</exception>
    public LargeOutcome? TryRun(Assignment assignment)
    {
        var (job, devices, _, progress, cancellation) = assignment;
        string folder = workFolder is null ? new LargeFileOptions().GetWorkFolder(job.Output)
            : isBatch ? Path.Join(workFolder, Path.GetFileName(job.Output)) : workFolder;
        bool begun = File.Exists(Path.Join(folder, "job.json")) || Directory.Exists(Path.Join(folder, "frame-000000"));
        // A pipe has no length, and can be read only once.
        long length = Resolve(job.Input) is { Exists: true } input ? input.Length : 0;
        if (Shards is null && (length == 0 || (length < SmallFile && !begun && !SharesDevices && settings.Memory is null)))
        {
            return null;
        }
        using LargeFile file = Open(job.Input);
        Request request = new(job, file, folder, begun, devices, progress, cancellation);
        return settings.UsesDouble(file.NeedsDoublePrecision) ? TryRun<double>(request) : TryRun<float>(request);
    }

    private static FileInfo? Resolve(string path) =>
        new FileInfo(path) is { LinkTarget: not null } link
            ? link.ResolveLinkTarget(returnFinalTarget: true) as FileInfo : new(path);

    /// <summary>The default limit on pixels guards the memory, which blocks do anyway.</summary>
    private LargeFile Open(string path) => LargeFile.Open(path,
        settings.Read.MaxPixels == ReadOptions.DefaultMaxPixels
            ? settings.Read with { MaxPixels = long.MaxValue } : settings.Read);

    private LargeOutcome? TryRun<T>(Request request) where T : unmanaged, IFloatingPointIeee754<T>
    {
        LargeFile file = request.File;
        BlockOptions blocks = new()
        {
            // In a batch, each device works on a file of its own.
            Memory = isBatch && settings.Memory is { } all ? Math.Max(all / settings.Devices.Length, 1) : settings.Memory,
            Devices = settings.Devices,
            Shards = Shards ?? 1,
        };
        bool canSplit = LargeFile.CanSplit(options) && !NeedsWholeImage;
        bool wantsBlocks = Shards is not null || (canSplit && (request.Begun || (SharesDevices && file.CanStream)));
        if (!wantsBlocks && file.FitsInMemory<T>(options, blocks))
        {
            return null;
        }
        if (!canSplit && (NeedsWholeImage || options is not DenoiseOptions))
        {
            long megabytes = (file.EstimateMemory<T>(options) >> 20) + 1;
            string reason = LargeFile.CanSplit(options)
                ? "--preview and --reference need the whole image" : "this model cannot be split into blocks";
            throw new InsufficientMemoryException(
                $"{reason}, and {file.Shape} then needs about {Text.Of(megabytes)}MB of memory.");
        }
        if (!isBatch)
        {
            return Run<T>(request, blocks);
        }
        return request.Devices.Run(slot =>
        {
            // The plan of the file before would count against the budget.
            slot.FreePlan();
            return Run<T>(request, blocks with { Devices = [slot.Device] });
        }, request.Cancellation);
    }

    private LargeOutcome Run<T>(Request request, BlockOptions blocks) where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (job, file, folder, _, _, progress, cancellation) = request;
        var model = (DenoiseOptions)options;
        LargeFileOptions large =
            new() { Blocks = blocks, WorkFolder = folder, OutputType = settings.OutputType, Write = settings.Write };
        Shard? shard = isBatch ? null : settings.Shard;
        return new(job, folder, shard,
            shard is not null ? file.DenoiseShard<T>(shard.Index, job.Output, model, large, progress, cancellation)
            : Shards is not null ? file.Finish<T>(job.Output, model, large, progress, cancellation)
            : file.Denoise<T>(job.Output, model, large, progress, cancellation));
    }

    private sealed record Request(
        Job Job, LargeFile File, string Folder, bool Begun, DevicePool Devices, TaskProgress Progress,
        CancellationToken Cancellation);
}
