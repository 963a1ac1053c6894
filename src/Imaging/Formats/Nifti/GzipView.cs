using System.Buffers.Binary;
using System.IO.Compression;

namespace GpuAdmm.Imaging;

/// <summary>The contents of a gzipped file. Seeking back starts the decompression again.</summary>
internal sealed class GzipView(Stream file) : ReadOnlyStream
{
    /// <summary>More than this beyond what the header accounts for is not padding.</summary>
    private const int MostSurplus = 1 << 20;

    private readonly byte[] skipped = new byte[1 << 16];
    private GZipStream? inflate;
    private long reached, expected = -1;

    public override long Length => expected >= 0 ? expected : throw new NotSupportedException();

    public static bool Matches(ReadOnlySpan<byte> start) => start is [0x1F, 0x8B, 8, ..];

    /// <summary>The first four bytes of the contents, or zeros if the start of the file does not give them.</summary>
    public static byte[] Peek(ReadOnlySpan<byte> start)
    {
        var first = new byte[4];
        try
        {
            using var gzip = new GZipStream(new MemoryStream(start.ToArray()), CompressionMode.Decompress);
            gzip.ReadExactly(first);
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            Array.Clear(first);
        }
        return first;
    }

    /// <summary>Refuses contents of another length than the header gives, before anything of that size is allocated.</summary>
    public void Expect(long length)
    {
        Limits.CheckLength(file.Length, Math.Max(length / (double)Limits.MaxDeflateRatio, 18));
        Span<byte> trailer = stackalloc byte[4];
        file.Position = file.Length - 4;
        file.ReadExactly(trailer);
        (expected, reached) = (length, long.MaxValue);
        // The trailer gives the length of the last member, modulo 2³². Only if that disagrees must the contents be counted.
        if (BinaryPrimitives.ReadUInt32LittleEndian(trailer) != (uint)length)
        {
            Position = length - 1;
            this.ReadExactly(trailer[..1]);
        }
    }

    public override int Read(Span<byte> buffer)
    {
        if (inflate is null || Position < reached)
        {
            inflate?.Dispose();
            file.Position = 0;
            (inflate, reached) = (new(file, CompressionMode.Decompress, leaveOpen: true), 0);
        }
        Skip(Position);
        int count = Inflate(buffer);
        Position += count;
        // The checksum is verified only by reading to the end.
        if (reached == expected && Skip(expected + MostSurplus))
        {
            throw new InvalidDataException("the file unpacks to far more than its header accounts for.");
        }
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        inflate?.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>Returns false if the contents end first.</summary>
    private bool Skip(long position)
    {
        while (reached < position && Inflate(skipped.AsSpan(0, (int)Math.Min(position - reached, skipped.Length))) > 0)
        {
        }
        return reached == position;
    }

    private int Inflate(Span<byte> buffer)
    {
        try
        {
            int count = inflate!.Read(buffer);
            reached += count;
            return count;
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException("the gzipped file is damaged: it cannot be unpacked, or fails its checksum.", error);
        }
    }
}
