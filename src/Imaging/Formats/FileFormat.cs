namespace GpuAdmm.Imaging;

/// <summary>The kinds of metadata that a format has a place for.</summary>
[Flags]
internal enum Holds
{
    None = 0,
    Icc = 1,
    Exif = 2,
    Xmp = 4,
    Resolution = 8,
    Picture = Icc | Exif | Xmp | Resolution,
    Voxel = 16,

    /// <summary>A scale and an offset that every reader of the format applies.</summary>
    Calibration = 32,

    /// <summary>An integer that marks missing samples.</summary>
    IntegerMark = 64,

    /// <summary>A float other than NaN that does.</summary>
    FloatMark = 128,

    /// <summary>Several images, each with a name.</summary>
    Datasets = 256,
}

/// <summary>
/// One file format. No format mentions a library's types in its fields, so a library loads only when it is used.
/// </summary>
internal abstract class FileFormat(string name, Holds holds, params string[] extensions)
{
    /// <summary>Enough to find the signature of an HDF5 file behind MATLAB's header.</summary>
    private const int StartBytes = 520;

    public static FileFormat[] All { get; } =
        [new PngFormat(), new NpyFormat(), new TiffFormat(), new JpegFormat(), new BmpFormat(), new WebpFormat(),
            new PnmFormat(), new NiftiFormat(), new FitsFormat(), new Hdf5Format()];

    public string Name => name;

    public string[] Extensions => extensions;

    /// <summary>A path's extension in lower case, both parts of it for .nii.gz and .ome.tif.</summary>
    public static string ExtensionOf(string path)
    {
        string last = Path.GetExtension(path), both = (Path.GetExtension(path[..^last.Length]) + last).ToLowerInvariant();
        return Named(both) is null ? last.ToLowerInvariant() : both;
    }

    /// <summary>Gives a path another extension, with or without its dot.</summary>
    public static string ChangeExtension(string path, string extension)
    {
        extension = extension.TrimStart('.');
        bool keepsOme = ExtensionOf(path).StartsWith(".ome.", StringComparison.Ordinal) && !extension.Contains('.');
        return $"{path[..^(keepsOme ? Path.GetExtension(path) : ExtensionOf(path)).Length]}.{extension}";
    }

    public static FileFormat? Named(string extension) =>
        Array.Find(All, format => Array.IndexOf(format.Extensions, extension) >= 0);

    public static FileFormat? Recognize(Stream stream, string path)
    {
        // A pipe is not kept waiting for more than most formats need.
        byte[] start = Start(stream, 32);
        if (Array.Find(All, format => format.Matches(start)) is { } early and not TiffFormat)
        {
            return early;
        }
        start = Start(stream);
        // A DICOM file may begin with a TIFF header, which is worth believing only under a TIFF's name.
        return ForeignFormats.IsDicom(start) && Named(ExtensionOf(path)) is not TiffFormat ? null
            : Array.Find(All, format => format.Matches(start))
                // A gzip header may be too long to see past.
                ?? (GzipView.Matches(start) ? Named(ExtensionOf(path)) as NiftiFormat : null);
    }

    /// <summary>A file's first bytes, padded with zeros.</summary>
    public static byte[] Start(Stream stream, int count = StartBytes)
    {
        var start = new byte[StartBytes];
        stream.Position = 0;
        stream.ReadAtLeast(start.AsSpan(0, count), count, throwOnEndOfStream: false);
        stream.Position = 0;
        return start;
    }

    public bool Has(Holds kind) => (holds & kind) != 0;

    /// <summary>
    /// Reads the header. A bad file raises <see cref="InvalidDataException"/> or <see cref="EndOfStreamException"/>.
    /// </summary>
    public abstract Decoder Open(Stream stream, ReadOptions options);

    /// <summary>The nearest raster that this format can hold. Warnings and refusals go through the plan.</summary>
    public abstract RasterInfo Fit(RasterInfo info, WritePlan plan);

    /// <summary>Writes a raster that <see cref="Fit"/> has described.</summary>
    public abstract void Write(Stream stream, Raster raster, WriteOptions options, CancellationToken cancellationToken);

    /// <summary>The memory that <see cref="Write"/> needs besides the raster, where that is considerable.</summary>
    public virtual long EncodingBytes(RasterInfo info) => 0;

    /// <summary>Tests a file's <see cref="Start"/>.</summary>
    protected abstract bool Matches(ReadOnlySpan<byte> start);

    protected byte[] ReadToEnd(Stream stream, ReadOptions options)
    {
        Limits.CheckHeld(stream.Length, options);
        if (stream.Length > Array.MaxLength)
        {
            throw new InvalidDataException($"{Name} over 2 GB is not supported.");
        }
        var file = new byte[stream.Length];
        stream.ReadExactly(file);
        return file;
    }
}

/// <summary>A format that can be written without holding the whole raster.</summary>
internal interface IRowFormat
{
    RowWriter CreateWriter(Stream stream, RasterInfo info);
}
