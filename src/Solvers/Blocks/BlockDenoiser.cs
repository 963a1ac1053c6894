using System.Buffers;

namespace GpuAdmm;

/// <summary>
/// Denoises an image that need not fit in memory, a block at a time, and certifies the whole. All progress is kept in a work
/// folder, so after a kill or a cancellation the same calls go on from the finished blocks. It serves one thread at a time.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class BlockDenoiser<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private const long BandBytes = 4 << 20;

    private readonly BlockProblem<T> problem;
    private readonly BlockOptions means;
    private readonly WorkFolder folder;
    private readonly Dictionary<string, string> settings;
    private SweepFiles<T>? result;

    /// <summary>Checks the arguments. Nothing is read or written yet.</summary>
    /// <param name="source">The noisy image.</param>
    /// <param name="workFolder">A folder that is absent or empty, or that of an earlier run of the same job.</param>
    /// <param name="options">Null chooses the weight from a sample of the whole image.</param>
    /// <param name="blocks">The memory, the devices and the number of shards.</param>
    /// <exception cref="NotSupportedException">The model cannot be split into blocks.</exception>
    public BlockDenoiser(IBlockSource<T> source, string workFolder, DenoiseOptions? options = null, BlockOptions? blocks = null)
    {
        ArgumentNullException.ThrowIfNull(source);
        ArgumentException.ThrowIfNullOrEmpty(workFolder);
        if ((typeof(T) != typeof(float) && typeof(T) != typeof(double)) || !BitConverter.IsLittleEndian)
        {
            throw new NotSupportedException("Blocks need float or double samples, on a little-endian machine.");
        }
        (options ??= new()).Validate(source.Shape);
        Require.That(!options.ChooseTimeStep, nameof(options), $"A job in blocks needs its time step given in Spacing.");
        if (!options.IsFused)
        {
            throw MemoryNeed.Unsplittable(source.Shape, MemoryNeed.Of<T>(source.Shape, options));
        }
        (problem, means) = (new(source, options), blocks ?? new());
        (folder, settings) = (new(workFolder, means.Disk), Manifest.Describe(source, options, means.Shards));
    }

    /// <summary>Solves every block that is left, then refines until the whole image's gap meets the tolerance.</summary>
    /// <param name="progress">
    /// Told of each block and each certificate. Until the first, the error is 1 and the objective NaN.
    /// </param>
    /// <param name="cancellationToken">Stops the solve, and keeps the finished blocks.</param>
    /// <exception cref="WorkFolderException">The folder is another job's, is damaged or in use, or its disk is full.</exception>
    /// <exception cref="InsufficientMemoryException">The blocks do not fit in the memory allowed.</exception>
    /// <exception cref="DeviceException">Every device has failed.</exception>
    public BlockReport Solve(IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
    {
        result = null;
        var job = Open(progress, cancellationToken);
        BlockReport report = job.Solve();
        result = job.Finished;
        return report;
    }

    /// <summary>
    /// Solves one share of the blocks, and fails as <see cref="Solve"/> does. Tasks may do this side by side on a shared file
    /// system, and a share may be done twice. <see cref="Solve"/> then stitches, refines and certifies.
    /// </summary>
    /// <param name="shard">The share, from 0 to one less than <see cref="BlockOptions.Shards"/>.</param>
    /// <param name="progress">Told of each block.</param>
    /// <param name="cancellationToken">Stops the solve, and keeps the finished blocks.</param>
    public BlockReport SolveShard(
        int shard, IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(shard);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(shard, means.Shards);
        return Open(progress, cancellationToken).SolveShard(shard);
    }

    /// <summary>The shares that still have blocks to solve.</summary>
    /// <exception cref="WorkFolderException">The folder is another job's, or is damaged.</exception>
    public IReadOnlyList<int> FindMissingShards()
    {
        var files = folder.ReadManifest(settings, problem.Shape) is { } manifest
            ? BlockJob<T>.FilesOf(folder, manifest, problem.Shape, 0) : null;
        return files is not null && !folder.IsInFirstSweep ? [] : [.. Enumerable.Range(0, means.Shards)
            .Where(shard => files is null || files.Share(shard, means.Shards).Any(index => files.Find(index) is null))];
    }

    /// <summary>Hands over the image that <see cref="Solve"/> has certified, from its first row to its last.</summary>
    /// <param name="target">Receives the samples.</param>
    /// <param name="cancellationToken">Stops the writing.</param>
    /// <exception cref="InvalidOperationException">This object has not completed a solve.</exception>
    public void WriteResult(IBlockTarget<T> target, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(target);
        WriteSlices(0, problem.Shape.Depth, target, cancellationToken);
    }

    /// <summary>Deletes the job's files, and the work folder if it holds no others. Call it once the result is safe.</summary>
    /// <exception cref="WorkFolderException">The folder is another job's, or is in use.</exception>
    public void DeleteWorkFolder()
    {
        result = null;
        if (folder.ReadManifest(settings, problem.Shape) is not null)
        {
            folder.Lock();
            folder.Delete();
        }
    }

    /// <summary>Lets other processes use the work folder, which stays as it is.</summary>
    public void Dispose() => folder.Dispose();

    /// <summary>What a solve of the whole source would choose.</summary>
    internal static WeightChoice Choose(
        IBlockSource<T> source, DenoiseOptions options, BlockOptions means, CancellationToken cancellation)
    {
        options.Validate(source.Shape);
        return AutoWeight.Choose(new BlockProblem<T>(source, options).Samples(cancellation), options, means.Threads,
            cancellation);
    }

    internal void Lock() => folder.Lock();

    /// <summary>The bytes that the first sweep has yet to write, headers aside.</summary>
    internal long FindBytesLeft() => folder.ReadManifest(settings, problem.Shape) is not { } manifest
        ? BlockBuffers<T>.Bytes(problem.Shape)
        : BlockJob<T>.FilesOf(folder, manifest, problem.Shape, 0) is var files && folder.IsInFirstSweep
            ? files.Share(0, 1).Where(index => files.Find(index) is null).Sum(files.BytesOf) : 0;

    internal void WriteSlices(int first, int count, IBlockTarget<T> target, CancellationToken cancellation)
    {
        var files = result ?? throw new InvalidOperationException("There is no result yet: call Solve.");
        Shape shape = problem.Shape;
        long rowLength = (long)shape.Width * shape.Channels;
        long fitting = Math.Min(means.Memory / 2 ?? BandBytes, BandBytes) / Unsafe.SizeOf<T>() / rowLength;
        int rows = (int)Math.Clamp(fitting, 1, shape.Height);
        T[] samples = ArrayPool<T>.Shared.Rent(checked((int)(rows * rowLength)));
        for (int z = first; z < first + count; z++)
        {
            for (int y = 0; y < shape.Height; y += rows)
            {
                cancellation.ThrowIfCancellationRequested();
                Block band = new(z, y, 0, 1, Math.Min(rows, shape.Height - y), shape.Width);
                Span<T> part = samples.AsSpan(0, (int)band.Pixels * shape.Channels);
                files.ReadImage(band, part, band);
                target.Write(band, part);
            }
        }
        ArrayPool<T>.Shared.Return(samples);
    }

    private BlockJob<T> Open(IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        var manifest = folder.ReadManifest(settings, problem.Shape);
        var crew = Crew.Assemble<T>(means.Devices, problem.Shape.Length);
        Planner<T> planner = new(problem, means, crew);
        Manifest? planned = null;
        if (manifest is null)
        {
            planned = planner.Plan(settings, cancellation);
            folder.RequireSpace(FindBytesLeft());
            folder.WriteManifest(planned);
            manifest = folder.ReadManifest(settings, problem.Shape)
                ?? throw folder.Refusal("it was deleted while the job began.");
        }
        planner.RequireFit(manifest.Tiling.Window);
        var choice = planned?.Choice.Weight == manifest.Choice.Weight ? planned.Choice
            : planner.Recall(manifest.Choice, cancellation);
        return new(problem, manifest with { Choice = choice }, folder, means, crew, progress, cancellation);
    }
}
