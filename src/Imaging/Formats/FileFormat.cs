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
    All = Icc | Exif | Xmp | Resolution,
}

/// <summary>
/// One file format. No format mentions a library's types in its fields, so a library loads only when it is used.
/// </summary>
internal abstract class FileFormat(string name, Holds holds, params string[] extensions)
{
    public static FileFormat[] All { get; } =
        [new PngFormat(), new NpyFormat(), new TiffFormat(), new JpegFormat(), new BmpFormat(), new WebpFormat(),
            new PnmFormat()];

    public string Name => name;

    public Holds Holds => holds;

    public string[] Extensions => extensions;

    public static FileFormat? Named(string extension) =>
        Array.Find(All, format => Array.IndexOf(format.Extensions, extension) >= 0);

    public static FileFormat? Recognize(Stream stream)
    {
        var start = new byte[32];
        stream.Position = 0;
        stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        stream.Position = 0;
        return Array.Find(All, format => format.Matches(start));
    }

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

    /// <summary>Tests a file's first 32 bytes, padded with zeros.</summary>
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
