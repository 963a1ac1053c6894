using System.Buffers.Binary;

namespace GpuAdmm.Imaging;

/// <summary>
/// All that precedes the samples of a NIfTI-1 or NIfTI-2 file, extensions included. Only the fields that describe the samples
/// are ever changed, so the rest survives byte for byte.
/// </summary>
internal sealed record NiftiHeader(byte[] Bytes) : FormatDetails
{
    public const int FirstSize = 348, SecondSize = 540, Rgb = 128, Rgba = 2304;

    // The datatype of each sample type. There is none for half precision.
    private static readonly int[] Codes = [2, 256, 512, 4, 768, 8, 1280, 1024, -1, 16, 64];

    private static readonly Field
        Datatype = new(70, 'h', 12, 'h'), BitPix = new(72, 'h', 14, 'h'), Dim = new(40, 'h', 16, 'q'),
        PixDim = new(76, 'f', 104, 'd'), VoxOffset = new(108, 'f', 168, 'q'), Slope = new(112, 'f', 176, 'd'),
        Intercept = new(116, 'f', 184, 'd'), Units = new(123, 'B', 500, 'i'), QformCode = new(252, 'h', 344, 'i'),
        SformCode = new(254, 'h', 348, 'i');

    /// <summary>Whether the file was gzipped, or is to be.</summary>
    public bool IsGzipped { get; init; }

    public override string? Summary => this[QformCode] > 0 || this[SformCode] > 0 ? "the NIfTI header with its orientation"
        : "the NIfTI header";

    /// <summary>The length of each of the seven axes, fastest first.</summary>
    public long[] Lengths => this[Dim] is >= 1 and <= 7 and var rank
        ? [.. Enumerable.Range(1, 7).Select(axis => axis <= rank ? (long)this[Dim, axis] : 1)]
        : throw Damaged("it has no axes, or more than seven");

    public bool IsSignal => this[Dim] == 1;

    /// <summary>The samples in a pixel.</summary>
    public int Samples => this[Datatype] switch { Rgb => 3, Rgba => 4, _ => 1 };

    public bool IsBigEndian => Bytes[0] == 0;

    /// <summary>A slope of 0 or NaN means that there is none, and colour never has one.</summary>
    public SampleScale Scale
    {
        get
        {
            int code = (int)this[Datatype];
            SampleType type = Samples > 1 ? SampleType.UInt8
                : code > 0 && Array.IndexOf(Codes, code) is >= 0 and int index ? (SampleType)index
                : throw new InvalidDataException(code is 32 or 1792 or 2048 ? "NIfTI with complex samples is not supported."
                    : FormattableString.Invariant($"NIfTI with the datatype {code} is not supported."));
            SampleScale scale = new(type) { NoData = type.Kind() == 'f' ? double.NaN : null };
            return Samples > 1 ? scale : scale.Showing(this[Slope] == 0 || !double.IsFinite(this[Slope]) ? Calibration.Identity
                : Calibration.Create(this[Slope], this[Intercept]) ?? throw Damaged("its scaling makes no sense"));
        }
    }

    /// <summary>Without a unit, sizes are taken for millimetres.</summary>
    public Voxel? Voxel
    {
        get
        {
            double unit = ((int)this[Units] & 7) switch { 1 => 1e6, 3 => 1, _ => 1e3 };
            double x = unit * Math.Abs(this[PixDim, 1]), y = unit * Math.Abs(this[PixDim, 2]),
                z = unit * Math.Abs(this[PixDim, 3]);
            return IsSignal ? null : Voxel.Create(z, y, x) ?? (Lengths[2] == 1 ? Voxel.Create(Math.Min(x, y), y, x) : null);
        }
    }

    private bool IsSecond => SizeOf(Bytes) == SecondSize;

    private double this[Field field, int index = 0]
    {
        get
        {
            Span<byte> value = stackalloc byte[8];
            Span<byte> stored = Place(field, index, out char kind);
            stored.CopyTo(value);
            value[..(IsBigEndian ? stored.Length : 0)].Reverse();
            return kind switch
            {
                'f' => BitConverter.ToSingle(value),
                'd' => BitConverter.ToDouble(value),
                'h' => BitConverter.ToInt16(value),
                _ => BitConverter.ToInt64(value),
            };
        }
        set
        {
            Span<byte> stored = Place(field, index, out char kind);
            byte[] bytes = kind == 'f' ? BitConverter.GetBytes((float)value)
                : kind == 'd' ? BitConverter.GetBytes(value) : BitConverter.GetBytes((long)value);
            bytes.AsSpan(0, stored.Length).CopyTo(stored);
            stored[..(IsBigEndian ? stored.Length : 0)].Reverse();
        }
    }

    /// <summary>
    /// The size that a file's first bytes give its header, in either byte order; 0 if it is neither of NIfTI's.
    /// </summary>
    public static int SizeOf(ReadOnlySpan<byte> start) =>
        (start[0] == 0 ? BinaryPrimitives.ReadInt32BigEndian(start) : BinaryPrimitives.ReadInt32LittleEndian(start))
            is var size and (FirstSize or SecondSize) ? size : 0;

    public static InvalidDataException Damaged(string why) => new($"the NIfTI file is damaged: {why}.");

    public static NiftiHeader Read(Stream stream)
    {
        byte[] start = FileFormat.Start(stream);
        int size = SizeOf(start);
        if (!start.AsSpan(size == FirstSize ? 344 : 4).StartsWith(size == FirstSize ? "n+1\0"u8 : "n+2\0"u8))
        {
            throw new InvalidDataException("Analyze and NIfTI in a pair of .hdr and .img files are not supported; "
                + "nibabel's nib-convert makes one .nii file of them.");
        }
        // Some writers leave the offset at 0.
        double offset = new NiftiHeader(start)[VoxOffset] is var given and not 0 ? given : size + 4;
        var bytes = new byte[offset >= size && offset <= Limits.MaxMetadataBytes && double.IsInteger(offset)
            ? (int)offset : throw Damaged("its samples begin at an impossible place")];
        stream.ReadExactly(bytes);
        return new(bytes);
    }

    /// <summary>The header of an output: a copy of the input's, or a new one, which is NIfTI-2 only if it must be.</summary>
    public static NiftiHeader For(RasterInfo info)
    {
        var original = info.Metadata.Details as NiftiHeader;
        NiftiHeader header = original is null ? Create(info) : original with { Bytes = [.. original.Bytes] };
        header[Datatype] = info.SamplesPerPixel switch { 3 => Rgb, 4 => Rgba, _ => Codes[(int)info.SampleType] };
        header[BitPix] = 8 * info.PixelBytes;
        Calibration values = info.Scale.Calibration ?? Calibration.Identity;
        if (values != (original is null ? null : original.Scale.Calibration ?? Calibration.Identity))
        {
            (header[Slope], header[Intercept]) = values;
        }
        return header;
    }

    /// <summary>The axes of a new file: x, y, z, and then those of the frames.</summary>
    public static List<int> LengthsOf(RasterInfo info)
    {
        int[] frames = [.. info.Stack.Axes.Where(axis => axis.Name != 'Z').Select(axis => axis.Length).Reverse()];
        return info is { IsSignal: true, Stack.Planes: 1 } ? [info.Width]
            : info.Stack.Axes.Length == 0 ? [info.Width, info.Height]
            : [info.Width, info.Height, info.Stack.LengthOf('Z'), .. frames];
    }

    private static NiftiHeader Create(RasterInfo info)
    {
        List<int> lengths = LengthsOf(info);
        int size = lengths.Max() > short.MaxValue ? SecondSize : FirstSize;
        NiftiHeader header = new(new byte[size + 4]);
        BinaryPrimitives.WriteInt32LittleEndian(header.Bytes, size);
        (size == FirstSize ? "n+1"u8 : "n+2\0\r\n\u001a\n"u8).CopyTo(header.Bytes.AsSpan(size == FirstSize ? 344 : 4));
        Voxel? voxel = info.Metadata.Voxel;
        bool inMillimetres = voxel is { IsGiven: false, X: >= 100 };
        double[] sizes = voxel is null ? [] : [voxel.X, voxel.Y, voxel.Z];
        for (int axis = 0; axis < 7; axis++)
        {
            header[Dim, axis + 1] = axis < lengths.Count ? lengths[axis] : 1;
            header[PixDim, axis + 1] = axis < sizes.Length ? sizes[axis] / (inMillimetres ? 1e3 : 1) : 1;
        }
        (header[Dim], header[PixDim], header[VoxOffset]) = (lengths.Count, 1, size + 4);
        header[Units] = inMillimetres ? 2 : voxel is { IsGiven: false } ? 3 : 0;
        return header;
    }

    private Span<byte> Place(Field field, int index, out char kind)
    {
        (int offset, kind) = IsSecond ? (field.SecondOffset, field.SecondKind) : (field.FirstOffset, field.FirstKind);
        int size = kind switch { 'B' => 1, 'h' => 2, 'i' or 'f' => 4, _ => 8 };
        return Bytes.AsSpan(offset + index * size, size);
    }

    /// <summary>Where a field lies in each version, and its type, in the letters of Python's struct.</summary>
    private readonly record struct Field(int FirstOffset, char FirstKind, int SecondOffset, char SecondKind);
}
