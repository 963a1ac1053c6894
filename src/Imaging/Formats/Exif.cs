namespace GpuAdmm.Imaging;

/// <summary>
/// EXIF blocks. They pass through as bytes, patched in place, because makers' notes hold offsets that rewriting would break.
/// A damaged block never stops a picture from being read.
/// </summary>
internal static class Exif
{
    /// <summary>What precedes the block in a JPEG, and wrongly in some other files.</summary>
    public static ReadOnlySpan<byte> Prefix => "Exif\0\0"u8;

    /// <summary>Adds a block to metadata, with its orientation, and its resolution unless the file has its own.</summary>
    public static Metadata Attach(Metadata metadata, ReadOnlySpan<byte> block)
    {
        byte[] exif = block[(block.StartsWith(Prefix) ? Prefix.Length : 0)..].ToArray();
        metadata = metadata with { Exif = exif };
        Visit(exif, (first, _) =>
        {
            metadata = metadata with { Orientation = first.Orientation() };
            if (metadata.Resolution is null or { IsTrivial: true } && first.Resolution() is { } resolution)
            {
                metadata = metadata with { Resolution = resolution };
            }
        });
        return metadata;
    }

    /// <summary>The block for a picture that has been turned upright.</summary>
    public static byte[] Upright(byte[] exif, bool transposed)
    {
        byte[] patched = [.. exif];
        Visit(exif, (first, dialect) =>
        {
            if (first.IndexOf(Tag.Orientation) is >= 0 and int index)
            {
                Span<byte> entry = Entry(first, index, dialect);
                entry.Clear();
                dialect.Put(entry[..2], (long)FieldType.Short);
                dialect.Put(entry.Slice(2, dialect.OffsetSize), 1);
                dialect.Put(entry.Slice(2 + dialect.OffsetSize, 2), 1);
            }
            // The next directory is the thumbnail, which would now lie on its side.
            patched.AsSpan((int)first.NextPosition, dialect.OffsetSize).Clear();
            if (transposed)
            {
                Swap(first, Tag.XResolution, Tag.YResolution, dialect);
                Swap(first, Tag.Width, Tag.Height, dialect);
                Swap(first.Child(Tag.ExifDirectory), Tag.ExifWidth, Tag.ExifHeight, dialect);
            }
        });
        return patched;

        // An entry without its tag.
        Span<byte> Entry(TiffDirectory directory, int index, TiffDialect dialect) =>
            patched.AsSpan((int)directory.EntryPosition(index) + 2, dialect.EntrySize - 2);

        void Swap(TiffDirectory? directory, Tag a, Tag b, TiffDialect dialect)
        {
            if (directory?.IndexOf(a) is >= 0 and int i && directory.IndexOf(b) is >= 0 and int j)
            {
                byte[] held = Entry(directory, i, dialect).ToArray();
                Entry(directory, j, dialect).CopyTo(Entry(directory, i, dialect));
                held.CopyTo(Entry(directory, j, dialect));
            }
        }
    }

    /// <summary>The block as tags for a TIFF page, or null if it is damaged.</summary>
    public static (List<TiffField> Fields, bool IsBigEndian)? Fields(byte[] exif)
    {
        (List<TiffField>, bool)? result = null;
        Visit(exif, (first, dialect) => result = (first.Fields(TiffMetadata.IsDescriptive), dialect.IsBigEndian));
        return result;
    }

    /// <summary>A block of those tags of a TIFF page that EXIF defines.</summary>
    public static byte[] Build(List<TiffField> fields, bool bigEndian)
    {
        var dialect = new TiffDialect(bigEndian, IsBig: false);
        List<TiffField> chosen = fields.FindAll(field => field.Children is not null
            || field.Tag is Tag.Description or Tag.Make or Tag.Model or Tag.Software
                or Tag.DateTime or Tag.Artist or Tag.Copyright);
        return [.. dialect.Header(dialect.HeaderSize), .. dialect.Directory(chosen, dialect.HeaderSize)];
    }

    private static void Visit(byte[] exif, Action<TiffDirectory, TiffDialect> visit)
    {
        try
        {
            var structure = new TiffStructure(new MemoryStream(exif));
            visit(structure.First, structure.Dialect);
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException)
        {
            // What was learnt before the damage stands.
        }
    }
}
