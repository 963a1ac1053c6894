using System.Buffers.Binary;
using System.IO.Compression;

namespace GpuAdmm.Imaging;

/// <summary>Reads every PNG depth and colour type. Palettes are expanded, and a tRNS chunk becomes alpha.</summary>
internal sealed class PngDecoder : Decoder
{
    /// <summary>The last chunk's checksum, and a few stray bytes.</summary>
    private const int MostPadding = 8;

    private const int Grey = 0, Rgb = 2, Indexed = 3, GreyAlpha = 4, RgbAlpha = 6;

    private readonly Stream stream;
    private readonly int bits, samplesPerPixel;
    private readonly bool interlaced;
    private readonly long dataOffset, dataLength;

    // Whole pixels by stored value, for palettes and for grey of up to 8 bits with a transparent level.
    private readonly Palette? palette;

    // The one transparent colour, as stored samples.
    private readonly byte[]? key;

    public PngDecoder(Stream stream, ReadOptions options)
    {
        this.stream = stream;
        stream.Position = PngFormat.Signature.Length;
        var header = new byte[13];
        string first = PngChunk.ReadStart(stream) is ("IHDR", 13) ? "IHDR" : throw Damaged("it has no header");
        PngChunk.ReadData(stream, first, header);
        uint width = BinaryPrimitives.ReadUInt32BigEndian(header);
        uint height = BinaryPrimitives.ReadUInt32BigEndian(header.AsSpan(4));
        Limits.CheckPixels(1, height, width, options);
        int colourType = header[9];
        (bits, interlaced) = (header[8], header[12] == 1);
        samplesPerPixel = (colourType, bits) switch
        {
            _ when header[10] != 0 || header[11] != 0 || header[12] > 1 => throw Damaged("its header names an unknown method"),
            (Grey or Indexed, 1 or 2 or 4 or 8) or (Grey, 16) => 1,
            (GreyAlpha, 8 or 16) => 2,
            (Rgb, 8 or 16) => 3,
            (RgbAlpha, 8 or 16) => 4,
            _ => throw Damaged("its header names an unknown colour type or depth"),
        };

        List<PngChunk> chunks = ReadChunks(out dataOffset, out dataLength);
        byte[]? transparency = chunks.Find(chunk => chunk.Type == "tRNS")?.Data;
        int channels = samplesPerPixel >= 3 ? 3 : 1;
        if (transparency?.Length == 2 * samplesPerPixel && colourType is Grey or Rgb)
        {
            key = bits == 16 ? transparency
                : channels == 1 ? [transparency[1]]
                : [transparency[1], transparency[3], transparency[5]];
            SampleTypes.SwapBytes(key, bits / 8);
        }
        Metadata metadata = PngMetadata.Read(chunks);
        if (stream.Length - stream.Position > MostPadding)
        {
            metadata = metadata with { Unread = [.. metadata.Unread, "the data after the picture"] };
        }
        if (colourType == Indexed)
        {
            byte[] colours = chunks.Find(chunk => chunk.Type == "PLTE")?.Data ?? throw Damaged("it has no palette");
            palette = new Palette(colours, sampleSize: 1, transparency, mayBeGrey: metadata.Icc is null);
        }
        else if (key is not null && bits < 8)
        {
            palette = Palette.GreyRamp(bits, transparent: key[0]);
        }
        Info = new((int)height, (int)width, palette?.Channels ?? channels, SampleScale.Unsigned(palette is null ? bits : 8))
        {
            Alpha = palette?.HasAlpha ?? (key is not null || samplesPerPixel > channels) ? Alpha.Straight : Alpha.None,
            Metadata = metadata,
        };
    }

    public override RasterInfo Info { get; }

    public override long WorkingBytes => dataLength + 4L * Info.RowBytes;

    public override void CheckLength() =>
        Limits.CheckLength(dataLength, (double)Info.Height * Info.Width * samplesPerPixel * bits / 8 / Limits.MaxDeflateRatio);

    public override void Read(Raster raster, CancellationToken cancellationToken)
    {
        using var data = new BufferedStream(new ZLibStream(ReadData(), CompressionMode.Decompress), 1 << 16);
        // Each pass is its first column and row, and its steps along them.
        ReadOnlySpan<byte> adam7 = [0, 0, 8, 8, 4, 0, 8, 8, 0, 4, 4, 8, 2, 0, 4, 4, 0, 2, 2, 4, 1, 0, 2, 2, 0, 1, 1, 2];
        for (ReadOnlySpan<byte> pass = interlaced ? adam7 : [0, 0, 1, 1]; !pass.IsEmpty; pass = pass[4..])
        {
            ReadPass(data, raster, pass[0], pass[1], pass[2], pass[3], cancellationToken);
        }
    }

    private void ReadPass(
        Stream data, Raster raster, int left, int top, int stepX, int stepY, CancellationToken cancellationToken)
    {
        int width = (Info.Width - left + stepX - 1) / stepX;
        int size = Info.PixelBytes, pixel = Math.Max(samplesPerPixel * bits / 8, 1);
        var row = new byte[pixel + PackedBits.RowBytes((long)width * samplesPerPixel, bits)];
        byte[] above = new byte[row.Length], samples = new byte[width * pixel], pixels = new byte[width * size];
        for (long y = top; y < Info.Height && width > 0; y += stepY)
        {
            cancellationToken.ThrowIfCancellationRequested();
            Inflate(data, row.AsSpan(pixel - 1));
            int filter = row[pixel - 1];
            row[pixel - 1] = 0;
            PngFilter.Undo(filter, row, above, pixel);
            Span<byte> target = raster.Row(y);
            Expand(row.AsSpan(pixel), samples, stepX == 1 ? target : pixels);
            for (int x = 0; x < width && stepX > 1; x++)
            {
                pixels.AsSpan(x * size, size).CopyTo(target[((left + x * stepX) * size)..]);
            }
            (row, above) = (above, row);
        }
    }

    private void Expand(ReadOnlySpan<byte> packed, Span<byte> scratch, Span<byte> pixels)
    {
        Span<byte> samples = palette is null && key is null ? pixels : scratch;
        if (bits < 8)
        {
            PackedBits.Unpack(packed, bits, samples, 1);
        }
        else
        {
            packed.CopyTo(samples);
            SampleTypes.SwapBytes(samples, bits / 8);
        }
        if (palette is not null)
        {
            palette.Expand(samples, 1, pixels);
        }
        else if (key is not null)
        {
            for (; !samples.IsEmpty; samples = samples[key.Length..], pixels = pixels[Info.PixelBytes..])
            {
                samples[..key.Length].CopyTo(pixels);
                pixels[key.Length..Info.PixelBytes].Fill(samples.StartsWith(key) ? byte.MinValue : byte.MaxValue);
            }
        }
    }

    /// <summary>Walks to the end of the file, reading every chunk but the picture's data.</summary>
    private List<PngChunk> ReadChunks(out long firstData, out long dataBytes)
    {
        var chunks = new List<PngChunk>();
        (firstData, dataBytes) = (0, 0);
        long metadataBytes = 0;
        while (PngChunk.ReadStart(stream) is (not "IEND" and string type, int length))
        {
            if (type == "IDAT")
            {
                firstData = firstData == 0 ? stream.Position - 8 : firstData;
                dataBytes += length;
                stream.Position += length + 4L;
                continue;
            }
            if (type == "acTL" || (char.IsUpper(type[0]) && type != "PLTE"))
            {
                throw new InvalidDataException((type == "acTL" ? "animated PNG" : $"PNG's {type} chunk") + " is not supported.");
            }
            metadataBytes += length + 64L;
            if (metadataBytes > Limits.MaxMetadataBytes)
            {
                throw Damaged("its metadata is too large");
            }
            chunks.Add(new(type, new byte[length]));
            PngChunk.ReadData(stream, type, chunks[^1].Data);
        }
        return firstData > 0 ? chunks : throw Damaged("it has no picture");
    }

    private MemoryStream ReadData()
    {
        if (dataLength > Array.MaxLength)
        {
            throw new InvalidDataException("PNG over 2 GB is not supported.");
        }
        var data = new byte[dataLength];
        stream.Position = dataOffset;
        for (int at = 0; at < data.Length;)
        {
            (string type, int length) = PngChunk.ReadStart(stream);
            PngChunk.ReadData(stream, type == "IDAT" ? type : throw Damaged("its data is interrupted"), data.AsSpan(at, length));
            at += length;
        }
        return new MemoryStream(data);
    }

    private static void Inflate(Stream data, Span<byte> row)
    {
        try
        {
            data.ReadExactly(row);
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw Damaged(error is EndOfStreamException ? "its data ends early" : "its data cannot be decompressed");
        }
    }

    private static InvalidDataException Damaged(string why) => new($"the PNG file is damaged: {why}.");
}
