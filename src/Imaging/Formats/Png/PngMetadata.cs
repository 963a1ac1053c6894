using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;

namespace GpuAdmm.Imaging;

/// <summary>
/// The chunks that stay true when samples change: text, gamma and other colour space, and any marked safe to copy.
/// </summary>
internal sealed record PngDetails(List<PngChunk> Chunks) : FormatDetails
{
    public override string? Summary =>
        Chunks.Exists(chunk => chunk.Type is "tEXt" or "zTXt" or "iTXt" or "gAMA" or "cICP") ? "PNG's text and gamma" : null;
}

/// <summary>Translates between PNG's ancillary chunks and <see cref="Metadata"/>.</summary>
internal static class PngMetadata
{
    // The keyword, then no compression, no language and no translation.
    private static ReadOnlySpan<byte> XmpStart => "XML:com.adobe.xmp\0\0\0\0\0"u8;

    // Where ImageMagick, GIMP and Exiv2 put EXIF before PNG had a chunk for it.
    private static ReadOnlySpan<byte> RawExifKeyword => "Raw profile type exif\0"u8;

    public static Metadata Read(List<PngChunk> chunks)
    {
        var (kept, unread) = (new List<PngChunk>(), new List<string>());
        var metadata = new Metadata { Details = new PngDetails(kept), Unread = unread };
        byte[]? exif = null;
        foreach (PngChunk chunk in chunks)
        {
            byte[] data = chunk.Data;
            if (chunk.Type == "iCCP")
            {
                metadata = metadata with { Icc = metadata.Icc ?? Inflate(data) };
            }
            else if (chunk.Type == "eXIf")
            {
                exif = data;
            }
            else if (chunk.Type is "tEXt" or "zTXt" && data.AsSpan().StartsWith(RawExifKeyword))
            {
                exif ??= ReadRawProfile(chunk.Type == "zTXt" ? Inflate(data) : data[RawExifKeyword.Length..]);
            }
            else if (chunk.Type == "iTXt" && data.AsSpan().StartsWith(XmpStart))
            {
                metadata = metadata with { Xmp = data[XmpStart.Length..] };
            }
            else if (chunk.Type == "pHYs" && data.Length == 9)
            {
                double x = BinaryPrimitives.ReadUInt32BigEndian(data), y = BinaryPrimitives.ReadUInt32BigEndian(data.AsSpan(4));
                metadata = metadata with
                {
                    Resolution = data[8] == 1 ? Resolution.FromMetres(x, y) : Resolution.Create(x, y, ResolutionUnit.None),
                };
            }
            else if (char.IsLower(chunk.Type[3])
                || chunk.Type is "gAMA" or "cHRM" or "sRGB" or "cICP" or "mDCV" or "cLLI" or "sCAL")
            {
                kept.Add(chunk);
            }
            // The standard ones that are left describe only the old samples, or how they were stored.
            else if (chunk.Type is not ("PLTE" or "tRNS" or "bKGD" or "hIST" or "sBIT" or "sPLT" or "tIME" or "iDOT" or "IHDR")
                && unread.Count < 8 && !unread.Contains($"the chunk {chunk.Type}"))
            {
                unread.Add($"the chunk {chunk.Type}");
            }
        }
        return exif is null or [] ? metadata : Exif.Attach(metadata, exif);
    }

    public static void Write(Stream stream, RasterInfo info)
    {
        Metadata metadata = info.Metadata;
        if (metadata.Icc is { } icc)
        {
            using var data = new MemoryStream();
            data.Write("ICC profile\0\0"u8);
            using (var deflate = new ZLibStream(data, CompressionLevel.Fastest, leaveOpen: true))
            {
                deflate.Write(icc);
            }
            PngChunk.Write(stream, "iCCP", data.ToArray());
        }
        if (metadata.Resolution is { } resolution)
        {
            var data = new byte[9];
            (double x, double y) = resolution.WholePerMetre();
            BinaryPrimitives.WriteInt32BigEndian(data, (int)x);
            BinaryPrimitives.WriteInt32BigEndian(data.AsSpan(4), (int)y);
            data[8] = (byte)(resolution.Unit == ResolutionUnit.None ? 0 : 1);
            PngChunk.Write(stream, "pHYs", data);
        }
        if (metadata.Exif is { } exif)
        {
            PngChunk.Write(stream, "eXIf", exif);
        }
        if (metadata.Xmp is { } xmp)
        {
            PngChunk.Write(stream, "iTXt", [.. XmpStart, .. xmp]);
        }
        foreach (PngChunk chunk in (metadata.Details as PngDetails)?.Chunks ?? [])
        {
            PngChunk.Write(stream, chunk.Type, chunk.Data);
        }
    }

    /// <summary>A name, a length, and then lines of hexadecimal digits.</summary>
    private static byte[] ReadRawProfile(byte[] text)
    {
        string digits = Encoding.Latin1.GetString(text).Trim().Split('\n', 3)[^1].Replace("\n", "", StringComparison.Ordinal);
        return digits.Length % 2 == 0 && digits.All(char.IsAsciiHexDigit) ? Convert.FromHexString(digits) : [];
    }

    private static byte[] Inflate(byte[] data)
    {
        // The data follows its name, a zero, and the number of its compression method.
        int start = Math.Min(Array.IndexOf(data, (byte)0) + 2, data.Length);
        using var inflate = new ZLibStream(new MemoryStream(data, start, data.Length - start), CompressionMode.Decompress);
        using var profile = new MemoryStream();
        var buffer = new byte[4096];
        try
        {
            for (int count; profile.Length <= Limits.MaxMetadataBytes && (count = inflate.Read(buffer)) > 0;)
            {
                profile.Write(buffer, 0, count);
            }
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            profile.SetLength(0);
        }
        return profile.Length is > 0 and <= Limits.MaxMetadataBytes
            ? profile.ToArray()
            : throw new InvalidDataException("the PNG file is damaged: a profile is unreadable or too large.");
    }
}
