using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GpuAdmm.Imaging;

/// <summary>
/// The contents of an image file: one or more independent frames in their stored sample type, with alpha and metadata.
/// Take a frame out with <see cref="GetFrame{T}(int)"/>, restore it, and put it back with <see cref="SetFrame"/>.
/// </summary>
public sealed class Raster
{
    // Words, because an array of bytes ends at 2 GB.
    private readonly ulong[] storage;

    /// <summary>A raster of zeros, without alpha or metadata.</summary>
    /// <param name="shape">The shape of each frame.</param>
    /// <param name="sampleType">The stored type.</param>
    /// <param name="frames">The number of independent frames.</param>
    public Raster(Shape shape, SampleType sampleType, int frames = 1) : this(Describe(shape, sampleType, frames)) { }

    internal Raster(RasterInfo info) : this(info, new ulong[(info.Bytes + 7) / 8]) { }

    private Raster(RasterInfo info, ulong[] storage) => (Info, this.storage) = (info, storage);

    /// <summary>The shape of one frame. Its channels do not count alpha.</summary>
    public Shape Shape => Info.Shape;

    /// <summary>The number of independent frames: time points, a microscope's channels, or pages read as frames.</summary>
    public int Frames => Info.Frames;

    /// <summary>The stored type.</summary>
    public SampleType SampleType => Info.SampleType;

    /// <summary>
    /// The value that frames show as 1: the largest integer of the bit depth, such as 255 or 4095; or 1 for floats, and for
    /// NIfTI, FITS and HDF5 samples with a scale or an offset, which frames show applied.
    /// </summary>
    public double FullScale => Info.Scale.FullScale;

    /// <summary>Whether each pixel also stores alpha, which frames leave out and nothing changes.</summary>
    public bool HasAlpha => Info.HasAlpha;

    /// <summary>
    /// The size of a pixel along each axis of <see cref="Shape"/>, slowest first, as a multiple of the smallest. It is null
    /// unless the file gives it.
    /// </summary>
    public IReadOnlyList<double>? Spacing => Info.Spacing;

    /// <summary>Whether <see cref="float"/> has too few digits for the stored type: doubles, and integers over 24 bits.</summary>
    public bool NeedsDoublePrecision => Info.NeedsDoublePrecision;

    internal RasterInfo Info { get; }

    /// <summary>The rows in all the slices of one frame.</summary>
    internal int FrameRows => Info.Stack.Depth * Info.Height;

    /// <summary>The samples in one row of a frame.</summary>
    internal int RowLength => Info.Width * Info.Channels;

    /// <summary>A raster of one frame that holds a copy of the samples, in their own type.</summary>
    /// <typeparam name="T">An integer of 8 to 64 bits, or a half, single or double float.</typeparam>
    /// <param name="samples">Row-major samples, with channels last.</param>
    /// <param name="shape">Their shape.</param>
    public static Raster From<T>(ReadOnlySpan<T> samples, Shape shape) where T : unmanaged
    {
        SampleType type = SampleTypes.Find<T>()
            ?? throw new ArgumentException($"{typeof(T).Name} is not a sample type.", nameof(samples));
        CheckLength(samples.Length, shape, nameof(samples));
        var raster = new Raster(shape, type);
        samples.CopyTo(raster.GetStoredSamples<T>());
        return raster;
    }

    /// <summary>The stored samples themselves: page after page, row-major, with channels and then alpha last.</summary>
    /// <typeparam name="T">The type that <see cref="SampleType"/> names.</typeparam>
    public Span<T> GetStoredSamples<T>() where T : unmanaged => SampleTypes.Find<T>() == SampleType
        ? MemoryMarshal.Cast<ulong, T>(storage.AsSpan())[..checked((int)(Info.Bytes / SampleType.Size()))]
        : throw new InvalidOperationException($"The samples are {SampleType}, not {typeof(T).Name}.");

    /// <summary>
    /// A frame's samples divided by <see cref="FullScale"/>, with channels last and without alpha. Fully transparent pixels
    /// take the colour of the nearest visible one, so that what they hide cannot leak. Missing samples continue their known
    /// neighbours: see <see cref="ReadOptions.ShowMissing"/>.
    /// </summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="frame">The frame, from 0.</param>
    public T[] GetFrame<T>(int frame = 0) where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[] samples = GC.AllocateUninitializedArray<T>(checked((int)Shape.Length));
        CopyFrame(frame, samples.AsSpan());
        return samples;
    }

    /// <summary>Like <see cref="GetFrame{T}(int)"/>, into memory that the caller owns.</summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="frame">The frame, from 0.</param>
    /// <param name="samples">Receives as many samples as <see cref="Shape"/> has.</param>
    public void CopyFrame<T>(int frame, Span<T> samples) where T : unmanaged, IFloatingPointIeee754<T>
    {
        CheckFrame(frame);
        CheckLength(samples.Length, Shape, nameof(samples));
        DecodeFrame(frame, samples);
        if (Info.HidesMissing)
        {
            MissingSamples.Bridge(samples, Shape, MissingSamples.Known<T>(samples));
        }
    }

    /// <summary>
    /// Stores a frame: the inverse of <see cref="GetFrame{T}(int)"/>, rounded and saturated. Alpha, the colour of fully
    /// transparent pixels, missing samples, and every sample whose value has not changed stay as they are, bit for bit.
    /// </summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="frame">The frame, from 0.</param>
    /// <param name="samples">As many samples as <see cref="Shape"/> has.</param>
    /// <returns>How many samples lay outside the stored type's range.</returns>
    public int SetFrame<T>(int frame, ReadOnlySpan<T> samples) where T : unmanaged, IFloatingPointIeee754<T>
    {
        CheckFrame(frame);
        CheckLength(samples.Length, Shape, nameof(samples));
        return HasAlpha ? Transparency.SetFrame(this, frame, samples) : EncodeRows(frame, 0, FrameRows, samples);
    }

    /// <summary>
    /// A copy in another type, with the same alpha and metadata. <see cref="FullScale"/> maps to the new full scale, so 255
    /// becomes 65535 or 1.0, and values out of range saturate. NIfTI and FITS samples, and others with a declared scale, keep
    /// their values instead. For a result in another type, set the frames of such a copy.
    /// </summary>
    /// <param name="sampleType">The copy's stored type.</param>
    public Raster ConvertTo(SampleType sampleType) => RasterConversion.Convert(this, Info.As(Checked(sampleType)));

    /// <summary>
    /// A raster of zeros for a result of another shape, such as a reconstruction. It has as many frames and the same colour
    /// profile, but no alpha, and none of the metadata that describes this raster's geometry.
    /// </summary>
    /// <param name="shape">The shape of each frame.</param>
    /// <param name="sampleType">The stored type; by default this raster's.</param>
    public Raster WithShape(Shape shape, SampleType? sampleType = null) =>
        new(Describe(shape, sampleType ?? SampleType, Frames) with { Metadata = Info.MetadataFor(shape) });

    /// <summary>A frame with NaN for its missing samples.</summary>
    internal void DecodeFrame<T>(int frame, Span<T> samples) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (HasAlpha)
        {
            Transparency.CopyFrame(this, frame, samples);
            return;
        }
        DecodeRows(frame, 0, FrameRows, samples);
    }

    /// <summary>Part of <see cref="DecodeFrame"/>, for a raster without alpha. The samples start at the top row.</summary>
    internal void DecodeRows<T>(int frame, int top, int rows, Span<T> samples) where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int row = 0; row < rows; row++)
        {
            Info.Scale.Decode(FrameRow(frame, top + row), samples.Slice(row * RowLength, RowLength));
        }
    }

    /// <summary>Part of <see cref="SetFrame"/>, for a raster without alpha. The samples start at the top row.</summary>
    internal int EncodeRows<T>(int frame, int top, int rows, ReadOnlySpan<T> samples)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int saturated = 0;
        for (int row = 0; row < rows; row++)
        {
            saturated += EncodeRow(samples.Slice(row * RowLength, RowLength), FrameRow(frame, top + row));
        }
        return saturated;
    }

    /// <summary>Updates a stored row, alpha included.</summary>
    internal int EncodeRow<T>(ReadOnlySpan<T> samples, Span<byte> stored) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Info.HidesMissing)
        {
            T[] before = new T[samples.Length], after = samples.ToArray();
            Info.Scale.Decode(stored, before.AsSpan());
            MissingSamples.Restore<T>(before, after);
            samples = after;
        }
        return Info.Scale.Encode(samples, stored, update: true);
    }

    /// <summary>The same samples, with <see cref="RasterInfo.HasMissing"/> found out.</summary>
    internal Raster Surveyed()
    {
        double[] line = Info.Scale.NoData is null ? [] : new double[Info.Width * Info.SamplesPerPixel];
        for (long row = 0; line.Length > 0 && row < Info.Rows; row++)
        {
            Info.Scale.Decode(Row(row), line.AsSpan());
            if (MissingSamples.Any<double>(line))
            {
                return With(Info with { HasMissing = true });
            }
        }
        return this;
    }

    /// <summary>Keeps the samples in place until the handle is freed.</summary>
    internal GCHandle Pin() => GCHandle.Alloc(storage, GCHandleType.Pinned);

    /// <summary>The same samples under another description of the same size.</summary>
    internal Raster With(RasterInfo info) => new(info, storage);

    /// <summary>A row, counted through all planes.</summary>
    internal Span<byte> Row(long row) => Bytes(row * Info.RowBytes, Info.RowBytes);

    /// <summary>A row, counted through the slices of one frame.</summary>
    internal Span<byte> FrameRow(int frame, int row) =>
        Row((long)Info.Stack.Plane(frame, row / Info.Height) * Info.Height + row % Info.Height);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal Span<byte> Bytes(long offset, int length)
    {
        if (offset < 0 || length < 0 || offset > 8L * storage.Length - length)
        {
            throw new ArgumentOutOfRangeException(nameof(offset));
        }
        ref byte first = ref Unsafe.As<ulong, byte>(ref MemoryMarshal.GetArrayDataReference(storage));
        return MemoryMarshal.CreateSpan(ref Unsafe.Add(ref first, (nint)offset), length);
    }

    private static RasterInfo Describe(Shape shape, SampleType sampleType, int frames)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(frames);
        ArgumentOutOfRangeException.ThrowIfZero(shape.Length, nameof(shape));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(shape.Length, Array.MaxLength, nameof(shape));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(frames, int.MaxValue / shape.Depth);
        return RasterInfo.Of(shape, Checked(sampleType), frames);
    }

    private static SampleType Checked(SampleType sampleType) => sampleType is >= SampleType.UInt8 and <= SampleType.Float64
        ? sampleType
        : throw new ArgumentOutOfRangeException(nameof(sampleType));

    private static void CheckLength(int length, Shape shape, string name)
    {
        if (length != shape.Length)
        {
            throw new ArgumentException($"The shape {shape} has {shape.Length} samples, not {length}.", name);
        }
    }

    internal void CheckFrame(int frame)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(frame);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(frame, Frames);
    }
}
