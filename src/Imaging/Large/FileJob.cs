using System.Globalization;
using System.Numerics;
using GpuAdmm.Solvers;

namespace GpuAdmm.Imaging;

internal static class FileJob
{
    public static bool CanStream(RasterReader reader) =>
        reader is { CanReadBlocks: true, Info: { HasAlpha: false, Metadata.Orientation: 1 } };

    /// <summary>Whether two paths, which need not exist, lie under the same mount point.</summary>
    public static bool ShareDisk(string first, string second)
    {
        string[] mounts = [.. Directory.GetLogicalDrives().Select(Folder).OrderByDescending(mount => mount.Length)];
        return MountOf(first) == MountOf(second);

        string? MountOf(string path) => Array.Find(mounts, mount => Folder(path).StartsWith(mount, StringComparison.Ordinal));

        static string Folder(string path) =>
            Path.GetFullPath(path).TrimEnd(Path.DirectorySeparatorChar) + Path.DirectorySeparatorChar;
    }
}

/// <summary>One file's way to its output: a job in blocks for each frame, and then one pass that writes them all.</summary>
internal sealed class FileJob<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly string output, work;
    private readonly BlockOptions means;
    private readonly CancellationToken cancellation;
    private readonly FrameStore<T> store;
    private readonly Func<RasterInfo, WritePlan> planFor;
    private readonly BlockDenoiser<T>[] frames;

    // By frame: what was chosen before the blocks, since more than the frame's own weight depends on it.
    private readonly Dictionary<int, WeightChoice> choices = [];

    public FileJob(
        string input, RasterReader reader, string output, DenoiseOptions options, LargeFileOptions large,
        CancellationToken cancellation)
    {
        (this.output, work, means, this.cancellation) = (output, large.GetWorkFolder(output), large.Blocks, cancellation);
        var (type, given) = (large.OutputType, options.Spacing);
        planFor = info => new(output, (info.Differs(type) ? info.As(type!.Value) : info).Told(type, given), large.Write);

        WritePlan stored = planFor(reader.Info);
        bool streams = RowWriter.Supports(stored) && FileJob.CanStream(reader);
        stored.CheckWritable();
        long budget = means.Memory ?? MemoryNeed.DefaultBudget;
        if (!streams)
        {
            long held = LoadedFrames<T>.Bytes(reader.Info, type);
            // What is left for the blocks must be worth having.
            long least = Math.Max(reader.LoadingBytes, held + Math.Max(held / 4 + 1, stored.WorkingBytes));
            if (least > budget)
            {
                throw new InsufficientMemoryException(
                    "Only upright TIFF, .npy, NIfTI, FITS and HDF5 files without alpha are streamed. With this input and output "
                    + $"the picture is held in memory, which needs "
                    + $"at least {Disk.Size(least)}, and the budget is {Disk.Size(budget)}.");
            }
            means = means with { Memory = means.Memory - held };
        }
        else
        {
            reader.PrepareBlocks(work, budget, cancellation);
        }
        store = streams
            ? new StreamedFrames<T>(reader) : new LoadedFrames<T>(reader.ReadAll(cancellation), type, large.Write ?? new());
        options = options with { Spacing = options.Spacing ?? store.Info.Spacing };
        string identity = Fingerprint.Of(reader.Info.Metadata.Slices ?? [input]) + reader.Choices;
        DenoiseOptions OptionsOf(int frame)
        {
            int leader = large.SharesWeight ? store.Info.Stack.MiddleOfSeries(frame) : frame;
            if (options.Weight is null && (large.SharesWeight || options.ChooseTimeStep) && !choices.ContainsKey(leader))
            {
                choices[leader] = BlockDenoiser<T>.Choose(new FrameSource(store, leader, identity), options, means, cancellation);
            }
            return choices.TryGetValue(leader, out var choice) ? choice.Given(options) : options;
        }
        frames = [.. Enumerable.Range(0, store.Info.Frames).Select(frame => store.Info.Frames == 1
            ? new BlockDenoiser<T>(new FrameSource(store, 0, identity), work, OptionsOf(0), means)
            : new(new FrameSource(store, frame, Invariant($"{identity} frame={frame}")),
                Path.Combine(work, Invariant($"frame-{frame:d6}")), OptionsOf(frame), means))];
    }

    private string Note => Path.Combine(work, WorkFolder.NoteName);

    public BlockReport[] SolveShard(int shard, IProgress<SolveProgress>? progress) =>
        [.. frames.Select((frame, index) => frame.SolveShard(shard, Part(progress, index), cancellation))];

    public void RequireEveryShard()
    {
        int[] shards = [.. frames.SelectMany(frame => frame.FindMissingShards()).Distinct().Order()];
        if (shards.Length > 0)
        {
            throw WorkFolderException.Missing(work, shards, means.Shards);
        }
    }

    public BlockReport[] Complete(IProgress<SolveProgress>? progress)
    {
        WritePlan plan = planFor(store.Survey());
        RequireSpace(plan);
        var reports = new BlockReport[frames.Length];
        for (int index = 0; index < frames.Length; index++)
        {
            reports[index] = frames[index].Solve(Part(progress, index), cancellation);
            if (choices.TryGetValue(index, out var choice))
            {
                reports[index] = reports[index] with { Result = choice.Stamp(reports[index].Result!) };
            }
            // The first frame's lock keeps other processes out of the whole job.
            (index > 0 ? frames[index] : null)?.Dispose();
        }
        WriteOutput(plan);
        Array.ForEach([.. frames.Reverse()], frame => frame.DeleteWorkFolder());
        means.Disk.Delete(work);
        reports[0] = reports[0] with { Warnings = [.. reports[0].Warnings, .. plan.Warnings] };
        return reports;
    }

    public void Dispose() => Array.ForEach(frames, frame => frame.Dispose());

    private static string Invariant(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);

    private FrameProgress? Part(IProgress<SolveProgress>? progress, int frame) =>
        progress is null ? null : new(progress, frame, frames.Length);

    private void RequireSpace(WritePlan plan)
    {
        long blocks = frames.Sum(frame => frame.FindBytesLeft()), result = plan.Target.Bytes;
        if (File.Exists(Note))
        {
            frames[0].Lock();
            DeleteAbandonedOutput();
        }
        bool shared = FileJob.ShareDisk(work, output);
        if (means.Disk.FreeSpace(work) is var free && free < blocks + (shared ? result : 0))
        {
            throw WorkFolderException.Shortage(work, blocks + (shared ? result : 0), free);
        }
        if (means.Disk.FreeSpace(output) is var room && room < result)
        {
            throw new ImageFileException(output, $"it needs {Disk.Size(result)}, and {Disk.Size(room)} are free on its disk.");
        }
    }

    private void WriteOutput(WritePlan plan)
    {
        try
        {
            if (plan.Folder is not null)
            {
                store.Write(null, plan, frames, cancellation);
                return;
            }
            AtomicFile.Write(output, stream =>
            {
                var file = (FileStream)stream;
                means.Disk.Publish(Note, note => note.Write(System.Text.Encoding.UTF8.GetBytes(file.Name)));
                store.Write(stream, plan, frames, cancellation);
                // The work is deleted next, so the output must outlast a power cut.
                file.Flush(flushToDisk: true);
            }, cancellation);
        }
        catch (IOException error) when (Disk.IsFull(error))
        {
            throw new ImageFileException(
                output, "the disk is full. Free some space and run the job again: the result is kept in its work folder.", error);
        }
        finally
        {
            means.Disk.Delete(Note);
        }
    }

    /// <summary>
    /// A run that was killed while writing has left a temporary file, as large as the output, and a note of its name.
    /// </summary>
    private void DeleteAbandonedOutput()
    {
        string path = File.ReadAllText(Note), name = Path.GetFileName(path);
        if (name.StartsWith(".gpu-admm-", StringComparison.Ordinal) && name.EndsWith(".tmp", StringComparison.Ordinal)
            && File.Exists(path))
        {
            means.Disk.Delete(path);
        }
        means.Disk.Delete(Note);
    }

    private sealed class FrameSource(FrameStore<T> store, int index, string identity) : IHoledSource<T>
    {
        public Shape Shape => store.Info.Shape;

        public string Identity => identity;

        public void Read(Block block, Span<T> samples) => store.Read(index, block, samples);

        public bool MayHaveHoles => store.Info.Scale.NoData is not null;

        public void ReadKnown(Block block, Span<T> samples) => store.ReadKnown(index, block, samples);
    }

    private sealed class FrameProgress(IProgress<SolveProgress> whole, int part, int parts) : IProgress<SolveProgress>
    {
        public void Report(SolveProgress value) => whole.Report(value with { Fraction = (part + value.Fraction) / parts });
    }
}
