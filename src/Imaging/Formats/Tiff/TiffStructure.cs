namespace GpuAdmm.Imaging;

/// <summary>The chain of directories in a TIFF file or an EXIF block, read with every offset and count checked.</summary>
internal sealed class TiffStructure
{
    private readonly Stream stream;

    // Directories may share their values, so a small file could otherwise ask for unbounded work.
    private long budget;

    public TiffStructure(Stream stream)
    {
        (this.stream, Length, budget) = (stream, stream.Length, 4 * stream.Length + (16 << 20));
        Dialect = TiffDialect.Of(Read(0, 4)) ?? throw Damaged("it has no header");
    }

    public TiffDialect Dialect { get; }

    public long Length { get; }

    public TiffDirectory First => new(this, Dialect.Get(Read(Dialect.OffsetSize, Dialect.OffsetSize)));

    public static InvalidDataException Damaged(string why) => new($"the TIFF file is damaged: {why}.");

    public IEnumerable<TiffDirectory> Directories()
    {
        var seen = new HashSet<long>();
        for (TiffDirectory directory = First; ; directory = new(this, directory.Next))
        {
            if (!seen.Add(directory.Position))
            {
                throw Damaged("its pages form a loop");
            }
            if (seen.Count > Limits.MaxPages)
            {
                throw new InvalidDataException($"the file has more than the limit of {Limits.MaxPages} pages.");
            }
            yield return directory;
            if (directory.Next == 0)
            {
                yield break;
            }
        }
    }

    public byte[] Read(long position, double count)
    {
        if (position + count > Length)
        {
            throw new EndOfStreamException();
        }
        budget -= (long)count;
        if (count > Limits.MaxMetadataBytes || budget < 0)
        {
            throw Damaged("its tags are too large");
        }
        var bytes = new byte[(int)count];
        stream.Position = position;
        stream.ReadExactly(bytes);
        return bytes;
    }
}
