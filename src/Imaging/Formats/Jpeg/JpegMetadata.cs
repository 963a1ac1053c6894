using System.Buffers.Binary;

namespace GpuAdmm.Imaging;

/// <summary>Comments, IPTC, makers' segments and the continuation of a long XMP packet.</summary>
internal sealed record JpegDetails(List<JpegSegment> Segments) : FormatDetails
{
    public override string? Summary => Segments.Count > 0 ? "JPEG's comments, IPTC and makers' segments" : null;
}

/// <summary>Translates between JPEG's application segments and <see cref="Metadata"/>.</summary>
internal static class JpegMetadata
{
    private const int IccPartBytes = JpegSegment.MaxLength - 14;

    private static ReadOnlySpan<byte> XmpPrefix => "http://ns.adobe.com/xap/1.0/\0"u8;

    private static ReadOnlySpan<byte> IccPrefix => "ICC_PROFILE\0"u8;

    /// <param name="segments">Those of the first picture.</param>
    /// <param name="trailer">What follows its end.</param>
    public static Metadata Read(List<JpegSegment> segments, ReadOnlySpan<byte> trailer)
    {
        var (kept, unread) = (new List<JpegSegment>(), new List<string>());
        var metadata = new Metadata { Details = new JpegDetails(kept), Unread = unread, IsLossy = true };
        var iccParts = new ReadOnlyMemory<byte>[256];
        ReadOnlyMemory<byte> exif = default;
        foreach (JpegSegment segment in segments)
        {
            ReadOnlySpan<byte> data = segment.Data.Span;
            switch (segment.Marker)
            {
                case JpegSegment.Jfif when data.StartsWith("JFIF\0"u8) && data.Length >= 12:
                    int x = BinaryPrimitives.ReadUInt16BigEndian(data[8..]), y = BinaryPrimitives.ReadUInt16BigEndian(data[10..]);
                    metadata = metadata with { Resolution = Resolution.Create(x, y, (ResolutionUnit)(data[7] + 1)) };
                    break;
                case JpegSegment.App1 when data.StartsWith(Exif.Prefix):
                    exif = exif.IsEmpty ? segment.Data : exif;
                    break;
                case JpegSegment.App1 when data.StartsWith(XmpPrefix):
                    metadata = metadata with { Xmp = data[XmpPrefix.Length..].ToArray() };
                    break;
                case JpegSegment.App2 when data.StartsWith(IccPrefix) && data.Length > 14:
                    iccParts[data[12]] = segment.Data[14..];
                    break;
                case JpegSegment.App2 when data.StartsWith("MPF\0"u8) || data.StartsWith("urn:iso:std:iso:ts:21496"u8):
                    // These only describe the pictures that follow.
                    break;
                case JpegSegment.Jumbf when data.StartsWith("JP"u8):
                    unread.AddRange(unread.Count == 0 ? ["its content credentials or JPEG XT layers"] : []);
                    break;
                case (> JpegSegment.Jfif and <= JpegSegment.LastApp and not JpegSegment.Adobe) or JpegSegment.Comment:
                case JpegSegment.Jfif when !data.StartsWith("JF"u8):
                    kept.Add(segment with { Data = data.ToArray() });
                    break;
            }
        }
        if (trailer.ContainsAnyExcept(" \0\r\n"u8) && trailer.ContainsAnyExcept((byte)0xFF))
        {
            unread.Add(trailer.IndexOf((ReadOnlySpan<byte>)[0xFF, JpegSegment.StartOfImage, 0xFF]) >= 0
                ? "a second picture, such as a gain map, a depth map or a preview"
                : FormattableString.Invariant($"{trailer.Length} bytes after the picture"));
            if (metadata.Xmp is { } xmp && Array.Exists(["Container:Directory", "hdrgm:", "MicroVideoOffset"],
                mention => xmp.AsSpan().IndexOf(System.Text.Encoding.ASCII.GetBytes(mention)) >= 0))
            {
                unread.Add("the XMP that points to it");
                metadata = metadata with { Xmp = null };
            }
        }
        using var icc = new MemoryStream();
        foreach (ReadOnlyMemory<byte> part in iccParts)
        {
            icc.Write(part.Span);
        }
        metadata = metadata with { Icc = icc.Length > 0 ? icc.ToArray() : null };
        return exif.IsEmpty ? metadata : Exif.Attach(metadata, exif.Span);
    }

    /// <summary>Leaves out what is too large for JPEG's segments.</summary>
    public static Metadata Fit(Metadata metadata, WritePlan plan)
    {
        return metadata with
        {
            Exif = Within(metadata.Exif, JpegSegment.MaxLength - Exif.Prefix.Length, "EXIF"),
            Xmp = Within(metadata.Xmp, JpegSegment.MaxLength - XmpPrefix.Length, "XMP"),
            Icc = Within(metadata.Icc, byte.MaxValue * IccPartBytes, "an ICC profile"),
        };

        byte[]? Within(byte[]? data, int limit, string name)
        {
            if (data?.Length > limit)
            {
                plan.Warn($"{name} of {data.Length} bytes", "it is left out");
                return null;
            }
            return data;
        }
    }

    public static void Write(Stream stream, Metadata metadata)
    {
        (ResolutionUnit unit, int x, int y) = Density(metadata.Resolution);
        JpegSegment.Write(
            stream,
            JpegSegment.Jfif,
            [.. "JFIF\0"u8, 1, 1, (byte)(unit - 1), (byte)(x >> 8), (byte)x, (byte)(y >> 8), (byte)y, 0, 0]);
        if (metadata.Exif is { } exif)
        {
            JpegSegment.Write(stream, JpegSegment.App1, [.. Exif.Prefix, .. exif]);
        }
        if (metadata.Xmp is { } xmp)
        {
            JpegSegment.Write(stream, JpegSegment.App1, [.. XmpPrefix, .. xmp]);
        }
        byte[][] parts = [.. (metadata.Icc ?? []).Chunk(IccPartBytes)];
        for (int i = 0; i < parts.Length; i++)
        {
            JpegSegment.Write(stream, JpegSegment.App2, [.. IccPrefix, (byte)(i + 1), (byte)parts.Length, .. parts[i]]);
        }
        foreach (JpegSegment segment in (metadata.Details as JpegDetails)?.Segments ?? [])
        {
            JpegSegment.Write(stream, segment.Marker, segment.Data.Span);
        }
    }

    /// <summary>
    /// JFIF has whole 16-bit densities. Inches are the finer unit; what fits neither keeps only its aspect ratio.
    /// </summary>
    private static (ResolutionUnit, int X, int Y) Density(Resolution? resolution)
    {
        (double x, double y, ResolutionUnit unit) = resolution ?? new(1, 1, ResolutionUnit.None);
        bool whole = double.IsInteger(x) && double.IsInteger(y);
        if (unit == ResolutionUnit.Centimetre && !whole)
        {
            (x, y, unit) = (2.54 * x, 2.54 * y, ResolutionUnit.Inch);
        }
        if (Math.Max(x, y) > ushort.MaxValue || Math.Min(x, y) < 1 || (unit == ResolutionUnit.None && !whole))
        {
            (x, y, unit) = (10000 * x / Math.Max(x, y), 10000 * y / Math.Max(x, y), ResolutionUnit.None);
        }
        return (unit, (int)Math.Max(Math.Round(x), 1), (int)Math.Max(Math.Round(y), 1));
    }
}
