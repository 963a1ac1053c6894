using System.Buffers.Binary;
using Sharp = SixLabors.ImageSharp.Formats.Jpeg;

namespace GpuAdmm.Imaging;

/// <summary>
/// Writes baseline JPEG. ImageSharp encodes each band as a picture of its own, always with the same tables, and restart markers
/// join their scans. Blocks are transformed independently, so the pixels are those of a single scan.
/// </summary>
internal static class JpegEncoder
{
    private const int BlockSide = 8;

    public static void Write(Stream stream, Raster raster, WriteOptions options, CancellationToken cancellationToken)
    {
        RasterInfo info = raster.Info;
        // Subsampled colour would blur the edges that total variation keeps.
        var encoder = new Sharp.JpegEncoder
        {
            Quality = options.JpegQuality,
            ColorType = info.Channels == 1 ? Sharp.JpegColorType.Luminance : Sharp.JpegColorType.YCbCrRatio444,
        };
        var bands = new Bands(info.Height, info.RowBytes, BlockSide);
        bands.Encode(
            options.Threads, (band, buffer) => ImageSharpCodec.Encode(encoder, raster, band, buffer, cancellationToken), Append);
        stream.Write([0xFF, JpegSegment.EndOfImage]);

        void Append(RowBand band, MemoryStream buffer)
        {
            ReadOnlyMemory<byte> file = buffer.GetBuffer().AsMemory(0, (int)buffer.Length);
            List<JpegSegment> segments = JpegSegment.ReadAll(file);
            if (band.Index == 0)
            {
                WriteHeader(stream, segments, info, bands);
            }
            else
            {
                stream.Write([0xFF, (byte)(JpegSegment.FirstRestart + (band.Index - 1) % 8)]);
            }
            stream.Write(file.Span[segments[^1].End..^2]);
        }
    }

    /// <summary>Makes the first band's segments into those of the whole picture.</summary>
    private static void WriteHeader(Stream stream, List<JpegSegment> segments, RasterInfo info, Bands bands)
    {
        stream.Write([0xFF, JpegSegment.StartOfImage]);
        JpegMetadata.Write(stream, info.Metadata);
        // Ours takes the place of ImageSharp's JFIF segment.
        foreach (JpegSegment segment in segments.FindAll(segment => segment.Marker != JpegSegment.Jfif))
        {
            byte[] data = segment.Data.ToArray();
            if (segment.IsStartOfFrame)
            {
                BinaryPrimitives.WriteUInt16BigEndian(data.AsSpan(1), (ushort)info.Height);
            }
            if (segment.Marker == JpegSegment.StartOfScan && bands.Count > 1)
            {
                ushort blocks = checked((ushort)(bands.Height / BlockSide * ((info.Width - 1) / BlockSide + 1)));
                JpegSegment.Write(stream, JpegSegment.RestartInterval, [(byte)(blocks >> 8), (byte)blocks]);
            }
            JpegSegment.Write(stream, segment.Marker, data);
        }
    }
}
