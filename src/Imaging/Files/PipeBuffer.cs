namespace GpuAdmm.Imaging;

/// <summary>Makes a pipe seekable. It takes only as much as is asked for, so a header is known before the rest is held.</summary>
internal sealed class PipeBuffer(Stream pipe, ReadOptions options) : ReadOnlyStream
{
    private const int ChunkBytes = 1 << 17;

    private readonly List<byte[]> chunks = [];

    public long Held { get; private set; }

    public bool HasEnded { get; private set; }

    public override long Length => Fill(long.MaxValue);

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
