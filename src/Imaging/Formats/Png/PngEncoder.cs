using System.Buffers.Binary;
using System.IO.Compression;

namespace GpuAdmm.Imaging;

/// <summary>Writes grey or RGB, with or without alpha.</summary>
internal static class PngEncoder
{
    private const int AdlerModulus = 65521;

    public static void Write(Stream stream, Raster raster, int threads, CancellationToken cancellationToken)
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
        WriteData(stream, raster, threads, cancellationToken);
        PngChunk.Write(stream, "IEND", []);
    }

    /// <summary>Compresses each band on its own, and joins their blocks into one zlib stream.</summary>
    private static void WriteData(Stream stream, Raster raster, int threads, CancellationToken cancellationToken)
    {
        RasterInfo info = raster.Info;
        int length = (int)PackedBits.RowBytes((long)info.Width * info.SamplesPerPixel, info.Scale.Bits);
        var bands = new Bands(info.Height, length);
        var flushed = new int[bands.Count];
        uint checksum = 1;
        bands.Encode(threads, (band, buffer) =>
        {
            cancellationToken.ThrowIfCancellationRequested();
            flushed[band.Index] = Compress(raster, band, length, buffer);
        }, Append);

        void Append(RowBand band, MemoryStream buffer)
        {
            // Only the first band keeps its header, and only the last its final block and the place for the checksum.
            Span<byte> zlib = buffer.GetBuffer().AsSpan(0, (int)buffer.Length);
            checksum = JoinAdler(checksum, BinaryPrimitives.ReadUInt32BigEndian(zlib[^4..]), band.Height * (1L + length));
            BinaryPrimitives.WriteUInt32BigEndian(zlib[^4..], checksum);
            int start = band.Index == 0 ? 0 : 2, end = band.End == info.Height ? zlib.Length : flushed[band.Index];
            PngChunk.Write(stream, "IDAT", zlib[start..end]);
        }
    }

    /// <summary>Writes a band as a whole zlib stream, and returns where its data ends, on a byte, before a final block.</summary>
    private static int Compress(Raster raster, RowBand band, int length, MemoryStream buffer)
    {
        int pixel = raster.Info.PixelBytes;
        byte[] row = new byte[pixel + length], above = new byte[pixel + length], filtered = new byte[1 + length];
        filtered[0] = PngFilter.Paeth;
        if (band.Top > 0)
        {
            CopyRow(raster, band.Top - 1, above.AsSpan(pixel));
        }

        // A restored picture is flat or smooth, so Paeth leaves runs and small values. Searching for longer matches gains little.
        var options = new ZLibCompressionOptions { CompressionStrategy = ZLibCompressionStrategy.RunLengthEncoding };
        using var deflate = new ZLibStream(buffer, options, leaveOpen: true);
        for (int y = band.Top; y < band.End; y++)
        {
            CopyRow(raster, y, row.AsSpan(pixel));
            PngFilter.ApplyPaeth(row, above, pixel, filtered.AsSpan(1));
            deflate.Write(filtered);
            (row, above) = (above, row);
        }
        deflate.Flush();
        return (int)buffer.Length;
    }

    private static void CopyRow(Raster raster, int y, Span<byte> row)
    {
        int bits = raster.Info.Scale.Bits;
        if (bits < 8)
        {
            PackedBits.Pack(raster.Row(y), 1, row, bits);
        }
        else
        {
            raster.Row(y).CopyTo(row);
            SampleTypes.SwapBytes(row, bits / 8);
        }
    }

    /// <summary>Adler-32 of two pieces together. Its low half is 1 plus the bytes, and its high half sums the low ones.</summary>
    private static uint JoinAdler(uint first, uint second, long secondLength)
    {
        long carried = (first & 0xFFFF) + AdlerModulus - 1;
        long low = (second & 0xFFFF) + carried, high = (first >> 16) + (second >> 16) + carried * secondLength;
        return (uint)(high % AdlerModulus << 16 | low % AdlerModulus);
    }
}
