using System.Diagnostics;

namespace GpuAdmm.Solvers;

/// <summary>
/// One call's work on a job that has a manifest: sweeps, each certified, until the whole image meets the tolerance.
/// </summary>
internal sealed class BlockJob<T>(
    BlockProblem<T> problem, Manifest manifest, WorkFolder folder, BlockOptions means, Crew crew,
    IProgress<SolveProgress>? progress, CancellationToken cancellation) where T : unmanaged, IFloatingPointIeee754<T>
{
    // Waiting for the disk would take longer than doing a smaller job again after a power cut.
    private const long WorthFlushing = 256 << 20;

    private const int ProbedPixels = 1 << 12;

    private readonly long started = Stopwatch.GetTimestamp();
    private long solved;

    /// <summary>The last sweep that has been certified.</summary>
    public SweepFiles<T>? Finished { get; private set; }

    public static SweepFiles<T> FilesOf(WorkFolder folder, Manifest manifest, Shape image, int sweep) =>
        new(folder, sweep, manifest.Tiling[sweep], image);

    public BlockReport SolveShard(int shard)
    {
        try
        {
            if (folder.IsInFirstSweep)
            {
                var files = FilesOf(0);
                int[] share = [.. files.Share(shard, means.Shards)];
                Sweep(files, share, null, device => new WindowSolver<T>(problem, manifest, files, device));
                Secure(share.Select(files.PathOf));
            }
        }
        catch (WorkFolderException) when (!folder.IsInFirstSweep)
        {
            // A twin did this share, and the job has gone on without this task.
        }
        return Describe();
    }

    public BlockReport Solve()
    {
        folder.Lock();
        SweepRecord? record = Resume();
        Status? status;
        while ((status = record?.Judge(problem.Options)) is null)
        {
            SweepRecord? before = record;
            SweepFiles<T> files = FilesOf(record is null ? 0 : record.Sweep + 1);
            int[] blocks = [.. files.Share(0, 1)];
            Sweep(files, blocks, before, device => before is null
                ? new WindowSolver<T>(problem, manifest, files, device)
                : new Refiner<T>(problem, manifest, FilesOf(before.Sweep), before, files, device));
            var (objective, gap) = Certify(files);
            Effort[] efforts = Array.ConvertAll(blocks, index => files.Find(index) ?? throw folder.Damaged(files.PathOf(index)));
            folder.WriteRecord(record = SweepRecord.After(before, objective, gap, efforts));
            if (before is not null)
            {
                // The first sweep can always be made again, but a later one must reach the disk before its source is deleted.
                Secure(blocks.Select(files.PathOf).Append(folder.RecordPath(record.Sweep)));
                folder.DeleteSweep(before.Sweep);
            }
            Tell(record, record.Judge(problem.Options) is null ? Fraction(record.Sweep + 1, 0) : 1);
        }
        Finished = FilesOf(record!.Sweep);
        return Conclude(record, status.Value);
    }

    /// <summary>Nothing tells how many sweeps will follow. The first counts for most, and the others for ever less.</summary>
    private static double Fraction(int sweep, double done) => sweep == 0 ? 0.8 * done : 1 - 0.2 / (sweep + done);

    private SweepFiles<T> FilesOf(int sweep) => FilesOf(folder, manifest, problem.Shape, sweep);

    private void Secure(IEnumerable<string> paths) =>
        folder.Flush(BlockBuffers<T>.Bytes(problem.Shape) < WorthFlushing ? [] : paths);

    /// <summary>The last sweep that is certified and whole. All others go, except the one that was to follow it.</summary>
    private SweepRecord? Resume()
    {
        int[] sweeps = folder.ListSweeps();
        var record = sweeps.Select(folder.ReadRecord).OfType<SweepRecord>().FirstOrDefault(one => FilesOf(one.Sweep).IsWhole)
            // With no sweep before it to go back to, the blocks that a certified one has lost are solved again.
            ?? sweeps.Where(sweep => sweep > 0).Select(folder.ReadRecord).OfType<SweepRecord>().LastOrDefault();
        int last = record?.Sweep ?? -1;
        Array.ForEach([.. sweeps.Where(sweep => sweep != last && sweep != last + 1)], folder.DeleteSweep);
        if (record is null)
        {
            return null;
        }
        // Nothing is handed out or built on by the word of an earlier run: the files may have suffered since.
        var (objective, gap) = Certify(FilesOf(last));
        return record with { Objective = objective, Gap = gap };
    }

    private void Sweep(SweepFiles<T> files, int[] blocks, SweepRecord? before, Func<Device, IBlockSolver> open)
    {
        int[] missing = [.. blocks.Where(index => files.Find(index) is null)];
        folder.RequireSpace(missing.Sum(files.BytesOf));
        folder.Begin(files.Sweep);
        int done = blocks.Length - missing.Length;
        crew.Run(missing, open, () =>
        {
            solved++;
            Tell(before, Fraction(files.Sweep, (double)++done / blocks.Length));
        }, cancellation);
        folder.Tidy(files.Sweep);
    }

    /// <summary>The whole image's terms. Damaged blocks are solved again first, as those of the first sweep are.</summary>
    private (double Objective, double Gap) Certify(SweepFiles<T> files)
    {
        var (sums, damaged) = Measure(files);
        if (damaged.Length == 0)
        {
            return sums;
        }
        foreach (string path in damaged.Select(files.PathOf))
        {
            crew.Warnings.Add($"{Path.GetRelativePath(folder.Root, path)} in the work folder was damaged, and is solved again.");
            folder.Disk.Delete(path);
        }
        Sweep(files, damaged, null, device => new WindowSolver<T>(problem, manifest, files, device));
        (sums, damaged) = Measure(files);
        return damaged.Length == 0 ? sums : throw folder.Damaged(files.PathOf(damaged[0]));
    }

    private ((double Objective, double Gap) Sums, int[] Damaged) Measure(SweepFiles<T> files)
    {
        using var certifier = new Certifier<T>(problem, manifest, means.Devices.Min(device => device.Threads));
        var (objective, gap, isWhole) = (0.0, 0.0, files.IsWhole);
        for (int index = 0; index < files.Partition.Count; index++)
        {
            cancellation.ThrowIfCancellationRequested();
            if ((isWhole ? certifier.Measure(files, files.Partition[index]) : null) is not { } part)
            {
                // The fault may lie in a neighbour, whose edge this block has read.
                int[] damaged = [.. files.Share(0, 1).Where(
                    one => files.Find(one) is null || certifier.Measure(files, files.Partition[one], alone: true) is null)];
                return (default, damaged.Length > 0 ? damaged : [index]);
            }
            (objective, gap) = (objective + part.Objective, gap + part.Gap);
        }
        return ((objective, gap), []);
    }

    /// <summary>Before the first certificate, all that is known is that of p = 0, whose gap is the whole objective.</summary>
    private void Tell(SweepRecord? record, double fraction) =>
        progress?.Report(new(record?.Steps ?? 0, record?.Objective ?? double.NaN, record?.Measurement.Error ?? 1, fraction));

    private BlockReport Conclude(SweepRecord record, Status status)
    {
        if (status == Status.Stalled)
        {
            crew.Warnings.Add($"The gap stopped falling after sweep {record.BestSweep + 1}. "
                + (IsRounding(record) ? "Rounding can explain what is left, so use double precision."
                    : "A strong weight needs larger blocks, and so more memory."));
        }
        return Describe() with
        {
            Sweeps = record.Sweep + 1,
            Result = manifest.Choice.Stamp(problem.Methods.Stamp(record.Measurement.ToReport(status, record.Steps))) with
            {
                RmsErrorBound = Certificate.RmsBound(record.Gap, problem.Shape.Length),
                Device = Devices,
                SolveTime = Stopwatch.GetElapsedTime(started),
            },
        };
    }

    /// <summary>Whether single precision can explain the gap: each difference adds up to weight × two roundings.</summary>
    private bool IsRounding(SweepRecord record)
    {
        Shape shape = problem.Shape;
        Block row = new(shape.Depth / 2, shape.Height / 2, 0, 1, 1, Math.Min(shape.Width, ProbedPixels));
        var samples = new T[row.Width * shape.Channels];
        problem.Read(row, samples);
        double rounding = Precision<T>.Epsilon * samples.Max(sample => Math.Abs(double.CreateTruncating(sample)));
        return !Precision<T>.IsDouble && record.Gap <= 2 * shape.Rank * shape.Length * manifest.Choice.Weight * rounding;
    }

    // The certificate is the CPU's work, even when no block is.
    private string Devices => string.Join(',', crew.Used.DefaultIfEmpty(Device.Cpu.Id));

    private BlockReport Describe() => new()
    {
        Weight = manifest.Choice.Weight,
        Blocks = manifest.Tiling.First.Count,
        SolvedBlocks = solved,
        Warnings = [.. crew.Warnings],
    };
}
