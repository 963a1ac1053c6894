using System.Numerics;
using GpuAdmm.Solvers;

namespace GpuAdmm.Imaging;

/// <summary>
/// A file that is denoised in blocks, by a <see cref="BlockDenoiser{T}"/> for each frame. TIFF, <c>.npy</c>, NIfTI, FITS,
/// HDF5 and stacks of slices are streamed; any other file is held in memory, and only its solve is split. After a kill, the same
/// call goes on from the finished blocks.
/// </summary>
public sealed class LargeFile : IDisposable
{
    private readonly string path;
    private readonly RasterReader reader;

    private LargeFile(string path, RasterReader reader) => (this.path, this.reader) = (path, reader);

    /// <summary>The shape of one frame, as it is stored.</summary>
    public Shape Shape => reader.Info.Shape;

    /// <summary>The number of frames, each of which is a problem of its own.</summary>
    public int Frames => reader.Info.Frames;

    /// <summary>Whether the samples have more digits than single precision.</summary>
    public bool NeedsDoublePrecision => reader.Info.NeedsDoublePrecision;

    /// <summary>Whether it can be read a block at a time: an upright file of a format that is streamed, without alpha.</summary>
    public bool CanStream => FileJob.CanStream(reader);

    internal RasterReader Reader => reader;

    /// <summary>Reads the header.</summary>
    /// <param name="path">The file; or with <see cref="ReadOptions.Stack"/>, a folder or a pattern.</param>
    /// <param name="options">How to read the axes, and the size limit. Null sets no limit.</param>
    /// <exception cref="ImageFileException">The file is missing, unreadable, damaged or unsupported.</exception>
    public static LargeFile Open(string path, ReadOptions? options = null) =>
        new(path, RasterReader.Open(path, options ?? new() { MaxPixels = long.MaxValue }));

    /// <summary>Whether a model can be solved in blocks: plain denoising by one of the four equivalent algorithms.</summary>
    /// <param name="options">The model.</param>
    public static bool CanSplit(RestoreOptions options) => MemoryNeed.CanSplit(options);

    /// <summary>The bytes that it takes to load the file and to solve a frame whole.</summary>
    /// <typeparam name="T">The precision: float or double.</typeparam>
    /// <param name="options">The model. A blur counts as one pixel wide; <see cref="MemoryEstimate"/> takes a kernel.</param>
    public long EstimateMemory<T>(RestoreOptions options) where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(options);
        return Math.Max(reader.LoadingBytes, reader.Info.Bytes + MemoryNeed.Of<T>(reader.Upright.Shape, options));
    }

    /// <summary>Whether the file can be loaded and solved whole, within the budget and on each of the devices.</summary>
    /// <typeparam name="T">The precision: float or double.</typeparam>
    /// <param name="options">The model.</param>
    /// <param name="blocks">The budget and the devices.</param>
    public bool FitsInMemory<T>(RestoreOptions options, BlockOptions? blocks = null) where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(options);
        return MemoryNeed.Fits<T>(reader.Upright.Shape, options, blocks ?? new(), EstimateMemory<T>(options));
    }

    /// <summary>
    /// Solves all that is left, writes the output, which appears only when it is complete, and deletes the work folder.
    /// </summary>
    /// <typeparam name="T">The precision: float or double.</typeparam>
    /// <param name="output">The file to create or replace.</param>
    /// <param name="options">The model. Without a spacing it takes the file's.</param>
    /// <param name="large">The memory, the devices, the work folder and the output's type.</param>
    /// <param name="progress">Told of each block and each certificate.</param>
    /// <param name="cancellationToken">Stops the work, and keeps the finished blocks.</param>
    /// <returns>One report for each frame. The first also warns of what the output's format could not hold.</returns>
    /// <exception cref="NotSupportedException">The model cannot be split. The message gives the memory that it needs.</exception>
    /// <exception cref="InsufficientMemoryException">Not even blocks fit in the memory allowed.</exception>
    /// <exception cref="WorkFolderException">
    /// The work folder is another job's, is damaged or in use, or its disk is full.
    /// </exception>
    /// <exception cref="ImageFileException">The input cannot be read, or the output cannot be written.</exception>
    public IReadOnlyList<BlockReport> Denoise<T>(
        string output, DenoiseOptions? options = null, LargeFileOptions? large = null, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellationToken = default) where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var job = Begin<T>(output, options, large, cancellationToken);
        return job.Complete(progress);
    }

    /// <summary>
    /// Solves one share of the blocks into the work folder. The arguments are those that every other task gives.
    /// </summary>
    /// <inheritdoc cref="Denoise"/>
    /// <param name="shard">The share, from 0 to one less than <see cref="BlockOptions.Shards"/>.</param>
    /// <param name="output">The file that <see cref="Finish"/> will write.</param>
    /// <param name="options">The model.</param>
    /// <param name="large">The memory, the devices, the number of shards and the work folder.</param>
    /// <param name="progress">Told of each block.</param>
    /// <param name="cancellationToken">Stops the work, and keeps the finished blocks.</param>
    /// <returns>One report for each frame.</returns>
    public IReadOnlyList<BlockReport> DenoiseShard<T>(
        int shard, string output, DenoiseOptions? options, LargeFileOptions large, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellationToken = default) where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var job = Begin<T>(output, options, large, cancellationToken);
        return job.SolveShard(shard, progress);
    }

    /// <summary>
    /// As <see cref="Denoise"/>, once every shard is done. Otherwise it fails, and names the shares that are missing.
    /// </summary>
    /// <inheritdoc cref="Denoise"/>
    public IReadOnlyList<BlockReport> Finish<T>(
        string output, DenoiseOptions? options, LargeFileOptions large, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellationToken = default) where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var job = Begin<T>(output, options, large, cancellationToken);
        job.RequireEveryShard();
        return job.Complete(progress);
    }

    /// <summary>Closes the file.</summary>
    public void Dispose() => reader.Dispose();

    private FileJob<T> Begin<T>(string output, DenoiseOptions? options, LargeFileOptions? large, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T> => CanSplit(options ??= new())
        ? new(path, reader, output, options, large ?? new(), cancellation)
        : throw MemoryNeed.Unsplittable(Shape, EstimateMemory<T>(options));
}
