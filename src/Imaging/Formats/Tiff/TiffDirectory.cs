namespace GpuAdmm.Imaging;

/// <summary>One directory of tags. Values that lie outside it are read when they are asked for.</summary>
internal sealed class TiffDirectory
{
    private readonly TiffStructure file;
    private readonly TiffDialect dialect;
    private readonly byte[] table;
    private int unreadable;

    public TiffDirectory(TiffStructure file, long position)
    {
        (this.file, dialect, Position) = (file, file.Dialect, position);
        long count = position < dialect.HeaderSize ? 0 : dialect.Get(file.Read(position, dialect.CountSize));
        Count = count is > 0 and <= ushort.MaxValue ? (int)count : throw TiffStructure.Damaged("a directory is missing");
        table = file.Read(position + dialect.CountSize, Count * dialect.EntrySize + dialect.OffsetSize);
    }

    public long Position { get; }

    public int Count { get; }

    public long Next => dialect.Get(table.AsSpan(Count * dialect.EntrySize));

    /// <summary>Where <see cref="Next"/> is stored.</summary>
    public long NextPosition => EntryPosition(Count);

    public long EntryPosition(int index) => Position + dialect.CountSize + index * dialect.EntrySize;

    public Tag TagAt(int index) => (Tag)dialect.Get(Entry(index)[..2]);

    public int IndexOf(Tag tag)
    {
        for (int index = 0; index < Count; index++)
        {
            if (TagAt(index) == tag)
            {
                return index;
            }
        }
        return -1;
    }

    public bool Has(Tag tag) => IndexOf(tag) >= 0;

    public TiffField? Field(Tag tag) => IndexOf(tag) is >= 0 and int index ? FieldAt(index) : null;

    public long[] Numbers(Tag tag)
    {
        if (Field(tag) is not { } field || field.Data.Length == 0)
        {
            return [];
        }
        int size = field.Type == FieldType.Rational ? 4 : TiffField.SizeOf(field.Type);
        var numbers = new long[field.Data.Length / size];
        for (int i = 0; i < numbers.Length; i++)
        {
            numbers[i] = dialect.Get(field.Data.AsSpan(i * size, size));
        }
        return numbers;
    }

    public long Number(Tag tag, long fallback = 0) => Numbers(tag) is [long first, ..] ? first : fallback;

    public TiffDirectory? Child(Tag tag) => Number(tag) is > 0 and long position ? new(file, position) : null;

    public Resolution? Resolution()
    {
        var unit = (ResolutionUnit)Number(Tag.ResolutionUnit, (long)ResolutionUnit.Inch);
        return Imaging.Resolution.Create(Real(Tag.XResolution), Real(Tag.YResolution), unit);

        double Real(Tag tag) =>
            Numbers(tag) switch { [long top, long bottom] => (double)top / bottom, [long whole] => whole, _ => 0 };
    }

    public int Orientation() => Number(Tag.Orientation) is >= 1 and <= 8 and long value ? (int)value : 1;

    /// <summary>The chosen fields, with the EXIF directories below them. A field that cannot be read is left out.</summary>
    public List<TiffField> Fields(Func<Tag, bool> wanted, int depth = 0)
    {
        var fields = new List<TiffField>();
        for (int index = 0; index < Count; index++)
        {
            try
            {
                Tag tag = TagAt(index);
                if (tag is Tag.ExifDirectory or Tag.GpsDirectory or Tag.InteropDirectory)
                {
                    if (depth < 2 && !fields.Exists(field => field.Tag == tag) && Child(tag) is { } child)
                    {
                        fields.Add(new(tag, FieldType.Long, [], child.Fields(_ => true, depth + 1)));
                    }
                }
                else if (wanted(tag)
                    && FieldAt(index) is { Data.Length: > 0, Type: not (FieldType.Directory or FieldType.Directory8) } field)
                {
                    fields.Add(field);
                }
            }
            catch (Exception error) when (error is InvalidDataException or EndOfStreamException && ++unreadable < 16)
            {
                // Cameras and editors often leave a dangling tag, which is no reason to refuse the picture.
            }
        }
        fields.RemoveAll(field => field.Children is []);
        return fields;
    }

    private ReadOnlySpan<byte> Entry(int index) => table.AsSpan(index * dialect.EntrySize, dialect.EntrySize);

    private TiffField FieldAt(int index)
    {
        ReadOnlySpan<byte> entry = Entry(index), value = entry[(4 + dialect.OffsetSize)..];
        var type = (FieldType)dialect.Get(entry[2..4]);
        double bytes = (double)dialect.Get(entry.Slice(4, dialect.OffsetSize)) * TiffField.SizeOf(type);
        byte[] data = bytes <= value.Length ? value[..(int)bytes].ToArray() : file.Read(dialect.Get(value), bytes);
        return new(TagAt(index), type, data);
    }
}
