namespace GpuAdmm.Imaging;

/// <summary>How to read a file.</summary>
public sealed record ReadOptions
{
    /// <summary>The default of <see cref="MaxPixels"/>: 2³¹, about two thousand million.</summary>
    public const long DefaultMaxPixels = 1L << 31;

    /// <summary>The most pixels that a file may claim, over all its pages. It is checked before anything is allocated.</summary>
    public long MaxPixels
    {
        get;
        init
        {
            ArgumentOutOfRangeException.ThrowIfNegativeOrZero(value, nameof(MaxPixels));
            field = value;
        }
    } = DefaultMaxPixels;

    /// <summary>
    /// Whether pages or slices, or the first of three or four axes of an array, are independent frames and not the slices of a
    /// volume. Arrays are what <c>.npy</c>, HDF5 and FITS files hold.
    /// </summary>
    public bool Frames { get; init; }

    /// <summary>
    /// Whether a time-lapse is read as one volume whose slowest axis is time, a step in which counts as one pixel. Pages that
    /// name no axis are taken for times. A series of volumes is refused, unless <see cref="Frames"/> makes each TIFF slice a
    /// series.
    /// </summary>
    public bool TimeAsAxis { get; init; }

    /// <summary>
    /// The axis of an array that holds channels, counted from the end if negative, as in scikit-image. Without it a
    /// three-dimensional array is a volume. Other formats name their own channels and ignore it.
    /// </summary>
    public int? ChannelAxis { get; init; }

    /// <summary>
    /// The image to read: its path in an HDF5 file, or its extension's name or number in a FITS file. Null takes the only image
    /// of an HDF5 file, and the first of a FITS file. Other formats refuse it.
    /// </summary>
    public string? Dataset { get; init; }

    /// <summary>
    /// Whether the path is a folder, or a pattern with * and ?, whose pictures are the slices of one volume. They are taken in
    /// natural order, so that z2 comes before z10.
    /// </summary>
    public bool Stack { get; init; }

    /// <summary>The stored value, or NaN, that marks missing samples. Null takes what the file declares.</summary>
    public double? NoData { get; init; }

    /// <summary>
    /// If true, frames show missing samples as NaN, and <see cref="Raster.SetFrame"/> can fill them. If false, frames continue
    /// the known samples into the holes, and the holes stay missing. Null is false, except for a TIFF file's NaN.
    /// </summary>
    public bool? ShowMissing { get; init; }

    /// <summary>The files of a <see cref="Stack"/>, if they have been listed already.</summary>
    internal IReadOnlyList<string>? Slices { get; init; }

    /// <summary>The dataset to take from an HDF5 file that has it, if none is named.</summary>
    internal string? UsualDataset { get; init; }

    /// <summary>Whether the file is a mask, a kernel or the like, whose numbers matter and not their looks.</summary>
    internal bool IsMeasurement { get; init; }

    /// <summary>The most threads that decode the file. The result does not depend on it.</summary>
    internal int Threads { get; init; } = 1;

    /// <summary>The most bytes of the file itself that may be held, as those of a pipe and of some formats must be.</summary>
    internal long MaxHeldBytes { get; init; } = long.MaxValue;
}
