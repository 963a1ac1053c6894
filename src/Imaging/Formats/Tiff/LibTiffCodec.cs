using BitMiracle.LibTiff.Classic;

namespace GpuAdmm.Imaging;

/// <summary>
/// Decompresses one page's LZW, PackBits, fax or plain JPEG chunks with LibTiff. LibTiff sees the file behind a directory of our
/// making, which calls every chunk a plain strip. So it never parses a hostile directory, and applies no predictor or byte order.
/// </summary>
internal sealed class LibTiffCodec : IDisposable
{
    // LibTiff has one handler for the whole process. Ours takes only the messages of a thread that is inside this class.
    [ThreadStatic]
    private static List<string>? errors;

    private readonly Tiff tiff;

    static LibTiffCodec()
    {
        var handler = new Handler();
        handler.Previous = Tiff.SetErrorHandler(handler);
    }

    public LibTiffCodec(Stream stream, TiffPage page, TiffDirectory directory)
    {
        byte[] prefix = Prefix(page, directory, shift: Prefix(page, directory, 0).Length);
        tiff = Guarded(() => Tiff.ClientOpen("", "r", null, new View(prefix, stream)));
    }

    public void Decode(int chunk, byte[] buffer, int count) =>
        Guarded(() => tiff.ReadEncodedStrip(chunk, buffer, 0, count) == count ? buffer : null);

    public void Dispose() => tiff.Dispose();

    private static byte[] Prefix(TiffPage page, TiffDirectory directory, long shift)
    {
        var dialect = new TiffDialect(IsBigEndian: false, IsBig: true);
        bool bytes = page.Compression is TiffCompression.Lzw or TiffCompression.PackBits;
        int samples = bytes ? 1 : page.ChunkSamples;
        List<TiffField> fields =
        [
            dialect.Field(Tag.Width, FieldType.Long, bytes ? page.ChunkRowBytes : page.ChunkWidth),
            dialect.Field(Tag.Height, FieldType.Long, Math.Min((long)page.ChunkHeight * page.Chunks, int.MaxValue)),
            dialect.Field(Tag.RowsPerStrip, FieldType.Long, page.ChunkHeight),
            dialect.Field(Tag.BitsPerSample, FieldType.Short, bytes ? 8 : page.Pixels.Bits),
            dialect.Field(Tag.SamplesPerPixel, FieldType.Short, samples),
            dialect.Field(Tag.PlanarConfiguration, FieldType.Short, 1),
            dialect.Field(Tag.Compression, FieldType.Short, (long)page.Compression),
            dialect.Field(Tag.Photometric, FieldType.Short,
                (long)(samples == 1 ? Photometric.MinIsBlack : page.Pixels.Photometric)),
            dialect.Field(Tag.FillOrder, FieldType.Short, page.IsBitReversed ? 2 : 1),
            dialect.Field(Tag.StripOffsets, FieldType.Long8, Array.ConvertAll(page.Offsets[..page.Chunks], at => at + shift)),
            dialect.Field(Tag.StripByteCounts, FieldType.Long8, page.ByteCounts.AsSpan(0, page.Chunks)),
        ];
        if (page.Compression == TiffCompression.CcittFax3)
        {
            fields.Add(dialect.Field(Tag.T4Options, FieldType.Long, directory.Number(Tag.T4Options)));
        }
        if (page.Compression == TiffCompression.Jpeg && directory.Field(Tag.JpegTables) is { } tables)
        {
            fields.Add(tables with { Type = FieldType.Undefined });
        }
        return [.. dialect.Header(dialect.HeaderSize), .. dialect.Directory(fields, dialect.HeaderSize)];
    }

    private static T Guarded<T>(Func<T?> call) where T : class
    {
        errors = [];
        try
        {
            return call() is { } result && errors.Count == 0 ? result : throw new InvalidDataException(errors.FirstOrDefault());
        }
        catch (Exception error) when (error is not (OutOfMemoryException or IOException))
        {
            throw new InvalidDataException("the TIFF file is damaged: its data cannot be decompressed.", error);
        }
        finally
        {
            errors = null;
        }
    }

    private sealed class Handler : TiffErrorHandler
    {
        public TiffErrorHandler? Previous { get; set; }

        public override void ErrorHandler(Tiff tif, string method, string format, params object[] args)
        {
            if (errors is null)
            {
                Previous?.ErrorHandler(tif, method, format, args);
            }
            errors?.Add($"{method}: {format}");
        }

        public override void WarningHandler(Tiff tif, string method, string format, params object[] args)
        {
            if (errors is null)
            {
                Previous?.WarningHandler(tif, method, format, args);
            }
        }

        public override void ErrorHandlerExt(Tiff tif, object clientData, string method, string format, params object[] args) =>
            (errors is null ? Previous : null)?.ErrorHandlerExt(tif, clientData, method, format, args);

        public override void WarningHandlerExt(Tiff tif, object clientData, string method, string format, params object[] args) =>
            (errors is null ? Previous : null)?.WarningHandlerExt(tif, clientData, method, format, args);
    }

    /// <summary>The prefix, followed by the whole file.</summary>
    private sealed class View(byte[] prefix, Stream file) : TiffStream
    {
        private readonly long length = prefix.Length + file.Length;
        private long position;

        public override int Read(object clientData, byte[] buffer, int offset, int count)
        {
            if (position < prefix.Length)
            {
                count = Math.Min(count, prefix.Length - (int)position);
                Array.Copy(prefix, position, buffer, offset, count);
            }
            else
            {
                file.Position = position - prefix.Length;
                count = file.ReadAtLeast(buffer.AsSpan(offset, count), count, throwOnEndOfStream: false);
            }
            position += count;
            return count;
        }

        public override long Seek(object clientData, long offset, SeekOrigin origin) =>
            position = offset + origin switch { SeekOrigin.Begin => 0, SeekOrigin.Current => position, _ => length };

        public override long Size(object clientData) => length;

        // The file belongs to the reader.
        public override void Close(object clientData) { }
    }
}
