using System.Numerics;
using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>
/// Decides from the headers how each job runs. Blocks take a file over the memory budget, one file among several shards or
/// devices, and a job that was begun that way. Any other runs in memory if it fits, and is refused if it does not.
/// </summary>
internal sealed class JobRouter(JobList list, Model model, Settings settings, MemoryBudget budget)
{
    /// <summary>Unless an option asks for blocks, a smaller file that claims too many pixels is taken for damaged.</summary>
    private const long SmallFile = 4 << 20;

    public static readonly Flag WorkFolder =
        new("--work-folder", "FOLDER", "Where a job in blocks keeps its progress [default: OUTPUT.work]");

    private readonly bool isBatch = list.IsBatch;

    /// <summary>The shards of a batch take whole files, so only a single input has its blocks dealt out.</summary>
    private int? Shards => isBatch ? null : settings.Shard?.Count ?? settings.Finish;

    private bool SharesDevices => !isBatch && settings.Devices.Length > 1;

    /// <exception cref="InsufficientMemoryException">The job does not fit, and cannot be split.</exception>
    public Outcome Run(Assignment assignment)
    {
        Job job = assignment.Job;
        string folder = list.WorkFolderOf(job) ?? new LargeFileOptions().GetWorkFolder(job.Output);
        bool begun = File.Exists(Path.Join(folder, "job.json")) || Directory.Exists(Path.Join(folder, "frame-000000"));
        // The default limit on pixels guards the memory, which blocks do anyway.
        bool liftsLimit = settings.Read.MaxPixels == ReadOptions.DefaultMaxPixels && (begun || SharesDevices || Shards is not null
            || settings.Memory is not null || job.Slices is not null
            || Resolve(job.Input) is { Exists: true, Length: >= SmallFile });
        using LargeFile file = LargeFile.Open(job.Input, budget.Bound(settings.ReadingOf(job)) with
        {
            MaxPixels = liftsLimit ? long.MaxValue : settings.Read.MaxPixels,
            Threads = assignment.FileThreads,
        });
        RasterInfo info = file.Reader.Info;
        Outcome outcome = settings.UsesDouble(file.NeedsDoublePrecision)
            ? Run<double>(assignment, file, folder, begun) : Run<float>(assignment, file, folder, begun);
        return outcome with
        {
            FullScale = info.Scale.FullScale,
            Warnings = [.. new[] { settings.Idle(info), info.Metadata.Doubt }.OfType<string>(), .. outcome.Warnings],
        };
    }

    private static FileInfo? Resolve(string path) =>
        new FileInfo(path) is { LinkTarget: not null } link
            ? link.ResolveLinkTarget(returnFinalTarget: true) as FileInfo : new(path);

    private Outcome Run<T>(Assignment assignment, LargeFile file, string folder, bool begun)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        InMemoryJob<T> whole = new(assignment, file.Reader, model, settings, budget);
        string? whyWhole = !model.CanSplit ? "this model cannot be split into blocks"
            : settings.Preview is not null || settings.Reference is not null ? "--preview and --reference need the whole image"
            : file.Reader.IsPipe && Shards is null ? "a pipe cannot be read in blocks" : null;
        if (whyWhole is null)
        {
            long? memory = settings.Memory is null ? null : budget.Bytes;
            BlockOptions blocks = new() { Memory = memory, Devices = settings.Devices, Shards = Shards ?? 1 };
            bool mayBeWhole =
                whole.Need.Peak <= budget.Bytes && Shards is null && !begun && !(SharesDevices && file.CanStream);
            try
            {
                if (!mayBeWhole || !file.FitsInMemory<T>(model.Options, blocks))
                {
                    return RunInBlocks<T>(assignment, file, folder, blocks);
                }
            }
            catch (InsufficientMemoryException) when (mayBeWhole)
            {
                // Blocks keep to a safe share of the memory, and may need more than that where the whole still fits.
            }
        }
        else if (Shards is not null)
        {
            throw new InsufficientMemoryException(budget.Describe(whole.Need, file.Shape, whyWhole) + ".");
        }
        else
        {
            budget.Require(whole.Need, file.Shape, whyWhole);
        }
        file.Reader.CheckPixels(settings.Read);
        return whole.Run();
    }

    private Outcome RunInBlocks<T>(Assignment assignment, LargeFile file, string folder, BlockOptions blocks)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (job, devices, _, progress, cancellation) = assignment;
        var options = (DenoiseOptions)model.OptionsIn(file.Reader.Info);
        Shard? shard = isBatch ? null : settings.Shard;
        LargeOutcome outcome = new(job, folder, shard, !isBatch ? Solve(blocks) : devices.Run(slot =>
        {
            // The plan of the file before would count against the budget.
            slot.FreePlan();
            return Solve(blocks with { Devices = [slot.Device] });
        }, cancellation));
        return outcome.ToOutcome();

        IReadOnlyList<BlockReport> Solve(BlockOptions means)
        {
            LargeFileOptions large = new()
            {
                Blocks = means,
                WorkFolder = folder,
                OutputType = settings.OutputType,
                Write = settings.WritingOf(job),
                SharesWeight = settings.SharesWeight,
            };
            return shard is not null ? file.DenoiseShard<T>(shard.Index, job.Output, options, large, progress, cancellation)
                : Shards is not null ? file.Finish<T>(job.Output, options, large, progress, cancellation)
                : file.Denoise<T>(job.Output, options, large, progress, cancellation);
        }
    }
}
