namespace GpuAdmm.Imaging;

/// <summary>A field with its values as bytes, in the byte order of its file; or a pointer to a directory of children.</summary>
internal sealed record TiffField(Tag Tag, FieldType Type, byte[] Data, List<TiffField>? Children = null)
{
    /// <summary>The bytes in one value of a type, or 0 if the type is unknown.</summary>
    public static int SizeOf(FieldType type) => (int)type <= 18 ? "0112481124848400888"[(int)type] - '0' : 0;
}

/// <summary>One of the four encodings of a TIFF structure, and how to write numbers and directories in it.</summary>
/// <param name="IsBigEndian">The byte order.</param>
/// <param name="IsBig">Whether offsets have 64 bits, as in BigTIFF.</param>
internal sealed record TiffDialect(bool IsBigEndian, bool IsBig)
{
    public int OffsetSize => IsBig ? 8 : 4;

    public int HeaderSize => 2 * OffsetSize;

    /// <summary>The size of the number of entries, with which a directory starts.</summary>
    public int CountSize => IsBig ? 8 : 2;

    public int EntrySize => 4 + 2 * OffsetSize;

    public FieldType OffsetType => IsBig ? FieldType.Long8 : FieldType.Long;

    public static TiffDialect? Of(ReadOnlySpan<byte> start) =>
        start.StartsWith("II*\0"u8) ? new(false, false)
        : start.StartsWith("MM\0*"u8) ? new(true, false)
        : start.StartsWith("II+\0"u8) ? new(false, true)
        : start.StartsWith("MM\0+"u8) ? new(true, true)
        : null;

    /// <summary>
    /// Reads an unsigned number that fills the span. One of 2⁶³ or more comes out as <see cref="long.MaxValue"/>.
    /// </summary>
    public long Get(ReadOnlySpan<byte> bytes)
    {
        long value = 0;
        for (int i = 0; i < bytes.Length; i++)
        {
            value = value << 8 | bytes[IsBigEndian ? i : bytes.Length - 1 - i];
        }
        return value < 0 ? long.MaxValue : value;
    }

    public void Put(Span<byte> bytes, long value)
    {
        for (int i = 0; i < bytes.Length; i++)
        {
            bytes[IsBigEndian ? bytes.Length - 1 - i : i] = (byte)(value >> (8 * i));
        }
    }

    public TiffField Field(Tag tag, FieldType type, params ReadOnlySpan<long> values)
    {
        int size = type == FieldType.Rational ? 4 : TiffField.SizeOf(type);
        var data = new byte[values.Length * size];
        for (int i = 0; i < values.Length; i++)
        {
            Put(data.AsSpan(i * size, size), values[i]);
        }
        return new(tag, type, data);
    }

    /// <summary>
    /// A positive number as a fraction, by continued fractions, so that one that was read comes back as it was.
    /// </summary>
    public TiffField Rational(Tag tag, double value)
    {
        value = Math.Clamp(value, 1.0 / int.MaxValue, uint.MaxValue);
        double top = Math.Floor(value), bottom = 1, lastTop = 1, lastBottom = 0;
        for (double rest = value; top / bottom != value;)
        {
            rest = 1 / (rest - Math.Floor(rest));
            (double nextTop, double nextBottom) = (Math.Floor(rest) * top + lastTop, Math.Floor(rest) * bottom + lastBottom);
            if (!(Math.Max(nextTop, nextBottom) <= uint.MaxValue))
            {
                break;
            }
            (lastTop, lastBottom, top, bottom) = (top, bottom, nextTop, nextBottom);
        }
        return Field(tag, FieldType.Rational, (long)top, (long)bottom);
    }

    public byte[] Header(long firstDirectory)
    {
        var header = new byte[HeaderSize];
        header[0] = header[1] = (byte)(IsBigEndian ? 'M' : 'I');
        Put(header.AsSpan(2, 2), IsBig ? 43 : 42);
        Put(header.AsSpan(4, 2), OffsetSize);
        Put(header.AsSpan(OffsetSize), firstDirectory);
        return header;
    }

    /// <summary>A directory followed by its values and children.</summary>
    /// <param name="fields">The fields, in any order. Of several with one tag, the first is written.</param>
    /// <param name="position">The even offset at which it will lie in the file.</param>
    /// <param name="hasNext">Whether another directory follows directly.</param>
    public byte[] Directory(IEnumerable<TiffField> fields, long position, bool hasNext = false)
    {
        List<TiffField> sorted = [.. fields.DistinctBy(field => (int)field.Tag).OrderBy(field => (int)field.Tag)];
        var table = new byte[CountSize + sorted.Count * EntrySize + OffsetSize];
        Put(table.AsSpan(0, CountSize), sorted.Count);
        using var values = new MemoryStream();
        Span<byte> entry = table.AsSpan(CountSize);
        foreach (TiffField field in sorted)
        {
            long next = position + table.Length + values.Length;
            FieldType type = field.Children is null ? field.Type : OffsetType;
            byte[] data = field.Children is null ? field.Data : Directory(field.Children, next);
            Put(entry[..2], (long)field.Tag);
            Put(entry[2..4], (long)type);
            Put(entry.Slice(4, OffsetSize), field.Children is null ? data.Length / TiffField.SizeOf(type) : 1);
            if (data.Length <= OffsetSize)
            {
                data.CopyTo(entry[(4 + OffsetSize)..]);
            }
            else
            {
                Put(entry.Slice(4 + OffsetSize, OffsetSize), next);
                values.Write(data);
                values.Write(new byte[data.Length % 2]);
            }
            entry = entry[EntrySize..];
        }
        Put(entry, hasNext ? position + table.Length + values.Length : 0);
        return [.. table, .. values.ToArray()];
    }
}
