using System.Buffers.Binary;

namespace GpuAdmm.Imaging;

/// <summary>A marker of a JPEG file, with its place in the file and the data that its length covers.</summary>
internal sealed record JpegSegment(byte Marker, int Position, ReadOnlyMemory<byte> Data)
{
    public const byte FirstRestart = 0xD0, StartOfImage = 0xD8, EndOfImage = 0xD9, StartOfScan = 0xDA, RestartInterval = 0xDD;

    public const byte Jfif = 0xE0, App1 = 0xE1, App2 = 0xE2, Jumbf = 0xEB, Adobe = 0xEE, LastApp = 0xEF, Comment = 0xFE;

    public const int MaxLength = ushort.MaxValue - 2;

    private const int MaxSegments = 1 << 16;

    /// <summary>The place of the first byte after the data.</summary>
    public int End => Position + 4 + Data.Length;

    public bool IsStartOfFrame => Marker is >= 0xC0 and <= 0xCF and not (0xC4 or 0xC8 or 0xCC);

    /// <summary>
    /// All the segments up to the end marker. A decoder would paint a file that lacks it grey, and say nothing.
    /// </summary>
    public static List<JpegSegment> ReadAll(ReadOnlyMemory<byte> file) => ReadAll(file, out _);

    /// <summary>The same, with what follows the end marker.</summary>
    public static List<JpegSegment> ReadAll(ReadOnlyMemory<byte> file, out ReadOnlyMemory<byte> trailer)
    {
        var segments = new List<JpegSegment>();
        int total = file.Length;
        while (segments.Count < MaxSegments)
        {
            int at = file.Span.IndexOf((byte)0xFF);
            if (at < 0 || at + 1 == file.Length)
            {
                throw new EndOfStreamException();
            }
            file = file[(at + 1)..];
            byte marker = file.Span[0];
            if (marker == EndOfImage)
            {
                trailer = file[1..];
                return segments;
            }
            // An escaped 0xFF in a scan, padding, and the markers that have no length.
            if (marker is 0 or 1 or 0xFF or (>= FirstRestart and <= StartOfImage))
            {
                continue;
            }
            int length = file.Length < 3 ? int.MaxValue : BinaryPrimitives.ReadUInt16BigEndian(file.Span[1..]);
            if (length >= file.Length)
            {
                throw new EndOfStreamException();
            }
            ReadOnlyMemory<byte> data = length >= 2 ? file.Slice(3, length - 2) : throw Damaged("a segment has no length");
            segments.Add(new(marker, total - file.Length - 1, data));
            file = file[(1 + length)..];
        }
        throw Damaged("it has too many segments");
    }

    public static void Write(Stream stream, byte marker, ReadOnlySpan<byte> data)
    {
        stream.Write([0xFF, marker, (byte)((data.Length + 2) >> 8), (byte)(data.Length + 2)]);
        stream.Write(data);
    }

    public static InvalidDataException Damaged(string why) => new($"the JPEG file is damaged: {why}.");
}
