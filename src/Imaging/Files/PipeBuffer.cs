namespace GpuAdmm.Imaging;

/// <summary>Makes a pipe seekable. It takes only as much as is asked for, so a header is known before the rest is held.</summary>
internal sealed class PipeBuffer(Stream pipe, ReadOptions options) : Stream
{
    private const int ChunkBytes = 1 << 17;

    private readonly List<byte[]> chunks = [];

    public long Held { get; private set; }

    public bool HasEnded { get; private set; }

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => Fill(long.MaxValue);

    public override long Position { get; set; }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        var (chunk, start) = Math.DivRem(Position, ChunkBytes);
        int count = (int)Math.Clamp(Fill(Position + 1) - Position, 0, Math.Min(buffer.Length, ChunkBytes - start));
        if (count > 0)
        {
            chunks[(int)chunk].AsSpan((int)start, count).CopyTo(buffer);
        }
        Position += count;
        return count;
    }

    public override long Seek(long offset, SeekOrigin origin) =>
        Position = offset + (origin == SeekOrigin.Begin ? 0 : origin == SeekOrigin.Current ? Position : Length);

    public override void Flush() { }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        pipe.Dispose();
        chunks.Clear();
        base.Dispose(disposing);
    }

    private long Fill(long wanted)
    {
        while (!HasEnded && Held < wanted)
        {
            Limits.CheckHeld(Held, options);
            int start = (int)(Held % ChunkBytes);
            if (Held == (long)chunks.Count * ChunkBytes)
            {
                chunks.Add(new byte[ChunkBytes]);
            }
            int count = pipe.Read(chunks[^1].AsSpan(start));
            (Held, HasEnded) = (Held + count, count == 0);
        }
        return Held;
    }
}
