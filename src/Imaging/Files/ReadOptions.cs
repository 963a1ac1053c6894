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
    /// Whether the pages of a TIFF, or the first of three or four axes of a <c>.npy</c> array, are independent frames and not
    /// the slices of a volume.
    /// </summary>
    public bool Frames { get; init; }

    /// <summary>
    /// Whether a time-lapse is read as one volume whose slowest axis is time, a step in which counts as one pixel. Pages that
    /// name no axis are taken for times. A series of volumes is refused, unless <see cref="Frames"/> makes each TIFF slice a
    /// series.
    /// </summary>
    public bool TimeAsAxis { get; init; }

    /// <summary>
    /// The axis of a <c>.npy</c> array that holds channels, counted from the end if negative, as in scikit-image. Without it a
    /// three-dimensional array is a volume. Other formats name their own channels and ignore it.
    /// </summary>
    public int? ChannelAxis { get; init; }

    /// <summary>The most threads that decode the file. The result does not depend on it.</summary>
    internal int Threads { get; init; } = 1;

    /// <summary>The most bytes of the file itself that may be held, as those of a pipe and of some formats must be.</summary>
    internal long MaxHeldBytes { get; init; } = long.MaxValue;
}
