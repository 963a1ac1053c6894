using System.Numerics;

namespace GpuAdmm.Imaging;

/// <summary>
/// A CT scan in files: plain sinograms, projections with flat and dark fields, or HDF5 in the Data Exchange layout. Its slices
/// are read, reconstructed and written one at a time, and share one axis, one weight and one set-up.
/// </summary>
public sealed class ScanFile : IDisposable
{
    private ScanFile(ScanSource source) => Source = source;

    /// <summary>The shape of one frame's sinograms: slices if there are several, detectors, and views.</summary>
    public Shape Shape => Source.Geometry.SinogramShape;

    /// <summary>Whether the samples are intensities, which a flat field turns into line integrals.</summary>
    public bool IsRaw => Source.IsRaw;

    internal ScanSource Source { get; }

    /// <summary>Reads the header.</summary>
    /// <param name="path">The file; or with <see cref="ReadOptions.Stack"/>, a folder or a pattern.</param>
    /// <param name="options">What the file does not say itself.</param>
    /// <exception cref="ImageFileException">The file is missing, unreadable, damaged or unsupported.</exception>
    /// <exception cref="ArgumentException">The angles, the axis or the fan do not suit it.</exception>
    public static ScanFile Open(string path, ScanOptions? options = null) => new(new(path, options ?? new()));

    /// <summary>
    /// Reconstructs every slice that no shard has done, and writes the output, which appears only when it is complete. With more
    /// than one shard, it fails unless all are done.
    /// </summary>
    /// <typeparam name="T">The precision: float or double.</typeparam>
    /// <param name="output">The file to create or replace. Its samples are floats, unless another type is asked for.</param>
    /// <param name="options">The model. Pixel weights are for one slice or for one frame, as detectors by views.</param>
    /// <param name="large">
    /// The memory, the device, the shards and the output's type. With a work folder, a job that was stopped goes on from its
    /// finished slices.
    /// </param>
    /// <param name="progress">Told of each stopping test.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InsufficientMemoryException">
    /// One slice, or all if they are coupled, does not fit in the memory.
    /// </exception>
    /// <exception cref="WorkFolderException">The work folder is another job's, or a shard is missing.</exception>
    /// <exception cref="ImageFileException">An input cannot be read, or the output cannot be written.</exception>
    public ScanReport Reconstruct<T>(
        string output, ReconstructOptions? options = null, LargeFileOptions? large = null,
        IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new ScanJob<T>(Source, output, options ?? new(), large ?? new(), progress, cancellationToken).Complete();

    /// <summary>
    /// Reconstructs one share of the slices into the work folder. The arguments are those that every other task gives.
    /// </summary>
    /// <inheritdoc cref="Reconstruct"/>
    /// <param name="shard">The share, from 0 to one less than <see cref="BlockOptions.Shards"/>.</param>
    /// <param name="output">The file that <see cref="Reconstruct"/> will write.</param>
    /// <param name="options">The model.</param>
    /// <param name="large">The memory, the device, the number of shards and the work folder.</param>
    /// <param name="progress">Told of each stopping test.</param>
    /// <param name="cancellationToken">Stops the work, and keeps the finished slices.</param>
    public ScanReport ReconstructShard<T>(
        int shard, string output, ReconstructOptions? options, LargeFileOptions large, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellationToken = default) where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(large);
        return new ScanJob<T>(Source, output, options ?? new(), large, progress, cancellationToken).SolveShard(shard);
    }

    /// <summary>The quick look: the same steps, but with filtered back-projection in place of the solve.</summary>
    /// <inheritdoc cref="Reconstruct"/>
    /// <param name="output">The file to create or replace.</param>
    /// <param name="large">The memory, the device and the output's type.</param>
    /// <param name="progress">Told of each slice.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public ScanReport FilteredBackProject<T>(
        string output, LargeFileOptions? large = null, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellationToken = default) where T : unmanaged, IFloatingPointIeee754<T> =>
        new ScanJob<T>(Source, output, new(), large ?? new(), progress, cancellationToken) { IsDirect = true }.Complete();

    /// <summary>Closes the file.</summary>
    public void Dispose() => Source.Dispose();
}
