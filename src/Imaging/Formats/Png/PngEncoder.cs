using System.Buffers.Binary;
using System.IO.Compression;

namespace GpuAdmm.Imaging;

/// <summary>Writes grey or RGB, with or without alpha.</summary>
internal static class PngEncoder
{
    private const int ChunkBytes = 1 << 18;

    public static void Write(Stream stream, Raster raster, CancellationToken cancellationToken)
    {
        RasterInfo info = raster.Info;
        var header = new byte[13];
        BinaryPrimitives.WriteInt32BigEndian(header, info.Width);
        BinaryPrimitives.WriteInt32BigEndian(header.AsSpan(4), info.Height);
        header[8] = (byte)info.Scale.Bits;
        header[9] = (byte)((info.Channels == 3 ? 2 : 0) + (info.HasAlpha ? 4 : 0));
        stream.Write(PngFormat.Signature);
        PngChunk.Write(stream, "IHDR", header);
        PngMetadata.Write(stream, info);
        WriteData(stream, raster, cancellationToken);
        PngChunk.Write(stream, "IEND", []);
    }

    private static void WriteData(Stream stream, Raster raster, CancellationToken cancellationToken)
    {
        RasterInfo info = raster.Info;
        int bits = info.Scale.Bits, pixel = info.PixelBytes;
        int length = (int)PackedBits.RowBytes((long)info.Width * info.SamplesPerPixel, bits);
        byte[] row = new byte[pixel + length], above = new byte[pixel + length], filtered = new byte[1 + length];
        filtered[0] = PngFilter.Paeth;

        // A restored picture is flat or smooth, so Paeth leaves runs and small values. Searching for longer matches gains little.
        var options = new ZLibCompressionOptions { CompressionStrategy = ZLibCompressionStrategy.RunLengthEncoding };
        using var pending = new MemoryStream();
        using (var deflate = new ZLibStream(pending, options, leaveOpen: true))
        {
            for (int y = 0; y < info.Height; y++)
            {
                cancellationToken.ThrowIfCancellationRequested();
                if (bits < 8)
                {
                    PackedBits.Pack(raster.Row(y), 1, row.AsSpan(pixel), bits);
                }
                else
                {
                    raster.Row(y).CopyTo(row.AsSpan(pixel));
                    SampleTypes.SwapBytes(row.AsSpan(pixel), bits / 8);
                }
                PngFilter.ApplyPaeth(row, above, pixel, filtered.AsSpan(1));
                deflate.Write(filtered);
                (row, above) = (above, row);
                if (pending.Length >= ChunkBytes)
                {
                    WriteChunk(stream, pending);
                }
            }
        }
        WriteChunk(stream, pending);
    }

    private static void WriteChunk(Stream stream, MemoryStream pending)
    {
        PngChunk.Write(stream, "IDAT", pending.GetBuffer().AsSpan(0, (int)pending.Length));
        pending.SetLength(0);
    }
}
