using System.Buffers.Binary;
using Sharp = SixLabors.ImageSharp.Formats.Jpeg;

namespace GpuAdmm.Imaging;

/// <summary>
/// Reads baseline and progressive JPEG. ImageSharp decodes the components, and <see cref="YCbCr"/> makes colour of them.
/// </summary>
internal sealed class JpegDecoder : Decoder
{
    // Every scan is a pass over the whole picture, and may be only a few bytes long.
    private const int MaxScans = 500;

    private readonly byte[] file;
    private readonly int threads;
    private readonly List<JpegSegment> segments;

    // Three bytes for each component: its name, its horizontal and vertical sampling factors, and its table.
    private readonly byte[] components;

    public JpegDecoder(byte[] file, int threads = 1)
    {
        (this.file, this.threads, segments) = (file, threads, JpegSegment.ReadAll(file, out ReadOnlyMemory<byte> trailer));
        if (segments.FindAll(segment => segment.IsStartOfFrame) is not [{ Data.Length: >= 6 } frame]
            || segments.FindAll(segment => segment.Marker == JpegSegment.StartOfScan).Count is 0 or > MaxScans)
        {
            throw JpegSegment.Damaged("it does not hold one picture");
        }
        ReadOnlySpan<byte> header = frame.Data.Span;
        string? unsupported =
            header[5] == 4 ? "CMYK"
            : header[5] is not (1 or 3) ? $"{header[5]}-channel"
            : header[0] != 8 ? $"{header[0]}-bit"
            : frame.Marker > 0xC2 ? "lossless or arithmetic-coded"
            : null;
        if (unsupported is not null)
        {
            throw new InvalidDataException($"{unsupported} JPEG is not supported.");
        }
        components = header.Length == 6 + 3 * header[5]
            ? header[6..].ToArray()
            : throw JpegSegment.Damaged("its header is malformed");
        int height = BinaryPrimitives.ReadUInt16BigEndian(header[1..]), width = BinaryPrimitives.ReadUInt16BigEndian(header[3..]);
        Info = new(height, width, header[5], new(SampleType.UInt8)) { Metadata = JpegMetadata.Read(segments, trailer.Span) };
    }

    public override RasterInfo Info { get; }

    // The 16-bit coefficients of a progressive file, and ImageSharp's picture where the raster cannot serve as that.
    public override long WorkingBytes => 3 * Info.Bytes;

    // Adobe's segment, saying that the components need no conversion.
    private static ReadOnlySpan<byte> Unconverted => "Adobe\0d\0\0\0\0\0"u8;

    // A block of 64 pixels takes at least one bit.
    public override void CheckLength() => Limits.CheckLength(file.Length, (double)Info.Height * Info.Width / 512);

    public override void Read(Raster raster, CancellationToken cancellationToken)
    {
        using var bare = new MemoryStream(file.Length + 16);
        bare.Write(file, 0, 2);
        JpegSegment.Write(bare, JpegSegment.Adobe, Unconverted);
        int next = 2;
        foreach (JpegSegment segment in segments.FindAll(segment => segment.Marker >= JpegSegment.Jfif))
        {
            bare.Write(file, next, segment.Position - next);
            next = segment.End;
        }
        bare.Write(file.AsSpan(next));
        ImageSharpCodec.Decode(new Sharp.JpegDecoder { IgnoreMetadata = true }, bare, raster, "JPEG", cancellationToken);
        if (Info.Channels == 3 && !IsRgb())
        {
            YCbCr.ToRgb(raster, Subsampling(1), Subsampling(2), threads, cancellationToken);
        }
    }

    private bool IsRgb() =>
        !segments.Exists(segment => segment.Marker == JpegSegment.Jfif && segment.Data.Span.StartsWith("JFIF"u8))
        && (segments.Find(segment => segment is { Marker: JpegSegment.Adobe, Data.Length: >= 12 }) is { } adobe
            ? adobe.Data.Span[11] == 0
            : components is [(byte)'R', _, _, (byte)'G', _, _, (byte)'B', _, _]);

    private (int X, int Y) Subsampling(int component)
    {
        int luma = components[1], chroma = components[3 * component + 1];
        return ((luma >> 4) / Math.Max(chroma >> 4, 1), (luma & 15) / Math.Max(chroma & 15, 1));
    }
}
