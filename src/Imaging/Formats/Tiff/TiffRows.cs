using System.IO.Compression;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GpuAdmm.Imaging;

/// <summary>
/// Gives the rows of a page's chunks as plain samples: decompressed, unpacked, and in this machine's byte order.
/// </summary>
internal sealed class TiffRows(Stream stream, TiffDialect dialect, TiffPage page, TiffRows.ChunkBuffers buffers) : IDisposable
{
    private readonly int size = page.Pixels.Scale.Type.Size(), rowBytes = page.ChunkRowBytes;
    private LibTiffCodec? libTiff;
    private int decodedChunk = -1;

    public TiffPage Page => page;

    /// <summary>The samples of some pixels in one row of a chunk. They are valid until the next call.</summary>
    public ReadOnlySpan<byte> Read(int chunk, int row, int column, int columns)
    {
        int pixel = page.ChunkSamples * size;
        bool packed = page.Pixels.Scale.IsPartial;
        Span<byte> samples = Buffers.Reserve(ref buffers.Row, (column + columns) * pixel);
        Span<byte> wanted = samples[(column * pixel)..];
        if (page.IsAbsent(chunk))
        {
            for (int i = 0; i < wanted.Length; i++)
            {
                wanted[i] = buffers.Absent.Length == size ? buffers.Absent[i % size] : (byte)0;
            }
        }
        else if (page.Compression == TiffCompression.None && !packed)
        {
            ReadRaw(chunk, (long)row * rowBytes + column * pixel, wanted);
            SampleTypes.SwapBytes(wanted, dialect.IsBigEndian ? size : 1);
        }
        else if (packed)
        {
            PackedBits.Unpack(StoredRow(chunk, row), page.Pixels.Bits, samples, size, page.Pixels.Scale.Type.Kind() == 'i');
        }
        else
        {
            return StoredRow(chunk, row).Slice(column * pixel, wanted.Length);
        }
        return wanted;
    }

    public void Dispose() => libTiff?.Dispose();

    private Span<byte> StoredRow(int chunk, int row)
    {
        if (page.Compression == TiffCompression.None)
        {
            Span<byte> line = Buffers.Reserve(ref buffers.Chunk, rowBytes);
            ReadRaw(chunk, (long)row * rowBytes, line);
            Restore(line);
            return line;
        }
        if (chunk != decodedChunk)
        {
            decodedChunk = -1;
            Span<byte> rows = Buffers.Reserve(ref buffers.Chunk, (long)page.RowsOf(chunk) * rowBytes);
            Decompress(chunk, rows.Length);
            for (; !rows.IsEmpty; rows = rows[rowBytes..])
            {
                Restore(rows[..rowBytes]);
            }
            decodedChunk = chunk;
        }
        return buffers.Chunk.AsSpan(row * rowBytes, rowBytes);
    }

    private void Decompress(int chunk, int count)
    {
        if (page.Compression is TiffCompression.Deflate or TiffCompression.Zstandard)
        {
            Inflate(chunk, count);
        }
        else if (page.Pixels.Photometric == Photometric.YCbCr)
        {
            DecodeYCbCr(chunk, count);
        }
        else
        {
            DecodeWithLibTiff(chunk, count);
        }
    }

    private void Inflate(int chunk, int count)
    {
        int length = ReadCompressed(chunk).Length;
        using var packed = new MemoryStream(buffers.Compressed, 0, length);
        try
        {
            if (page.Compression == TiffCompression.Zstandard)
            {
                Zstandard.Unpack(packed, buffers.Chunk, count);
                return;
            }
            using var inflate = new ZLibStream(packed, CompressionMode.Decompress);
            inflate.ReadExactly(buffers.Chunk, 0, count);
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw TiffStructure.Damaged("its data cannot be decompressed");
        }
    }

    /// <summary>
    /// A chunk is a JPEG file that lacks the page's tables. LibTiff would upsample its chroma in a way of its own.
    /// </summary>
    private void DecodeYCbCr(int chunk, int count)
    {
        byte[]? tables = OpenDirectory().Field(Tag.JpegTables)?.Data;
        ReadOnlySpan<byte> data = ReadCompressed(chunk);
        // The tables' end marker and the chunk's start marker go.
        var jpeg = new JpegDecoder(tables?.Length >= 4 && data.Length >= 2 ? [.. tables[..^2], .. data[2..]] : data.ToArray());
        if (jpeg.Info.RowBytes != rowBytes || jpeg.Info.Channels != 3
            || jpeg.Info.Bytes < count || jpeg.Info.Height > page.ChunkHeight + 16L)
        {
            throw TiffStructure.Damaged("its JPEG data has the wrong size");
        }
        var picture = new Raster(jpeg.Info);
        jpeg.Read(picture, default);
        picture.Bytes(0, count).CopyTo(buffers.Chunk);
    }

    // Apart, so that LibTiff is loaded only for the files that need it.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void DecodeWithLibTiff(int chunk, int count) =>
        (libTiff ??= new(stream, page, OpenDirectory())).Decode(chunk, buffers.Chunk, count);

    private TiffDirectory OpenDirectory() => new(new TiffStructure(stream), page.Position);

    private Span<byte> ReadCompressed(int chunk)
    {
        Span<byte> data = Buffers.Reserve(ref buffers.Compressed, page.ByteCounts[chunk]);
        ReadRaw(chunk, 0, data);
        return data;
    }

    private void ReadRaw(int chunk, long offset, Span<byte> bytes)
    {
        stream.Position = page.Offsets[chunk] + page.Shift + offset;
        stream.ReadExactly(bytes);
        for (int i = 0; page.IsBitReversed && i < bytes.Length; i++)
        {
            int nibbles = bytes[i] >> 4 | bytes[i] << 4, pairs = (nibbles & 0xCC) >> 2 | (nibbles & 0x33) << 2;
            bytes[i] = (byte)((pairs & 0xAA) >> 1 | (pairs & 0x55) << 1);
        }
    }

    /// <summary>Undoes the predictor and the byte order of a whole row.</summary>
    private void Restore(Span<byte> row)
    {
        if (page.Pixels.Scale.IsPartial)
        {
            SwapTriples(row, page.Pixels.Bits, dialect);
        }
        else if (page.Predictor == 3)
        {
            // The row holds the differences of all the highest bytes, then those of all the next, whatever the file's order.
            Accumulate<byte>(row, page.ChunkSamples);
            Span<byte> planes = Buffers.Reserve(ref buffers.Compressed, row.Length);
            row.CopyTo(planes);
            for (int place = size - 1, next = 0; place >= 0; place--)
            {
                for (int at = place; at < row.Length; at += size)
                {
                    row[at] = planes[next++];
                }
            }
        }
        else
        {
            SampleTypes.SwapBytes(row, dialect.IsBigEndian ? size : 1);
            switch (page.Predictor == 2 ? size : 0)
            {
                case 1: Accumulate<byte>(row, page.ChunkSamples); break;
                case 2: Accumulate<ushort>(row, page.ChunkSamples); break;
                case 4: Accumulate<uint>(row, page.ChunkSamples); break;
                case 8: Accumulate<ulong>(row, page.ChunkSamples); break;
            }
        }
    }

    /// <summary>Of the depths that are packed, only 24 bits follow the file's byte order.</summary>
    public static void SwapTriples(Span<byte> row, int bits, TiffDialect dialect)
    {
        for (int at = 0; bits == 24 && !dialect.IsBigEndian && at < row.Length; at += 3)
        {
            (row[at], row[at + 2]) = (row[at + 2], row[at]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Accumulate<T>(Span<byte> row, int stride) where T : unmanaged, IBinaryInteger<T>
    {
        Span<T> samples = MemoryMarshal.Cast<byte, T>(row);
        for (int i = stride; i < samples.Length; i++)
        {
            samples[i] += samples[i - stride];
        }
    }

    /// <summary>Memory that passes from each page to the next.</summary>
    internal sealed class ChunkBuffers
    {
        internal byte[] Row = [], Chunk = [], Compressed = [];

        /// <summary>The sample that fills a chunk which was left out; empty for 0.</summary>
        public byte[] Absent { get; set; } = [];
    }
}
