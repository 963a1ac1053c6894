namespace GpuAdmm.Imaging;

/// <summary>How an array's samples differ from those in memory.</summary>
/// <param name="IsBigEndian">The byte order.</param>
/// <param name="FlipsSign">Whether the highest bit is inverted, which is how FITS stores the integers that it lacks.</param>
internal readonly record struct ArrayCoding(bool IsBigEndian, bool FlipsSign = false)
{
    public void Decode(Span<byte> samples, int size)
    {
        SampleTypes.SwapBytes(samples, IsBigEndian ? size : 1);
        Flip(samples, size);
    }

    public void Encode(Span<byte> samples, int size)
    {
        Flip(samples, size);
        SampleTypes.SwapBytes(samples, IsBigEndian ? size : 1);
    }

    private void Flip(Span<byte> samples, int size)
    {
        for (int at = size - 1; FlipsSign && at < samples.Length; at += size)
        {
            samples[at] ^= 0x80;
        }
    }
}

/// <summary>Reads an array, or a block of one, into C order with channels last, whatever order it is stored in.</summary>
internal class ArrayDecoder(Stream stream, long dataOffset, ArrayAxes axes, RasterInfo info, ArrayCoding coding = default)
    : Decoder, IBlockDecoder
{
    private const int RunBytes = 1 << 20;

    private readonly long[] fileStrides = axes.Strides(info.SampleType.Size());
    private byte[] buffer = [];

    private delegate void Sink(long offset, long step, ReadOnlySpan<byte> run);

    public override RasterInfo Info => info;

    public override void CheckLength() => Limits.CheckLength(stream.Length - dataOffset, Info.Bytes);

    public override void Read(Raster raster, CancellationToken cancellationToken)
    {
        int size = Info.SampleType.Size();
        ReadRuns(new int[5], axes.Extents, (offset, step, run) =>
        {
            cancellationToken.ThrowIfCancellationRequested();
            int piece = step == size ? run.Length : size;
            for (; !run.IsEmpty; run = run[piece..], offset += step)
            {
                run[..piece].CopyTo(raster.Bytes(offset, piece));
            }
        });
    }

    public virtual unsafe void Read(int frame, Block box, Span<byte> stored)
    {
        int size = Info.SampleType.Size(), length = stored.Length / box.Depth;
        fixed (byte* pinned = stored)
        {
            for (int z = 0; z < box.Depth; z++)
            {
                byte* first = pinned + z * length;
                var (outer, inner) = Math.DivRem(Info.Stack.Plane(frame, box.Z + z), axes.Extents[ArrayAxes.Depth]);
                int[] lengths = [1, 1, box.Height, box.Width, Info.SamplesPerPixel];
                ReadRuns([outer, inner, box.Y, box.X, 0], lengths, (offset, step, run) =>
                {
                    var block = new Span<byte>(first, length);
                    int piece = step == size ? run.Length : size;
                    for (; !run.IsEmpty; run = run[piece..], offset += step)
                    {
                        run[..piece].CopyTo(block[(int)offset..]);
                    }
                });
            }
        }
    }

    /// <summary>
    /// Reads a block in the file's order, and hands over each contiguous run with its place and step in the block.
    /// </summary>
    private void ReadRuns(int[] origin, int[] lengths, Sink sink)
    {
        int size = Info.SampleType.Size();
        long start = dataOffset, step = size;
        var loops = new List<Loop>();
        for (int axis = 4; axis >= 0; step *= lengths[axis--])
        {
            start += origin[axis] * fileStrides[axis];
            if (lengths[axis] > 1)
            {
                loops.Add(new(lengths[axis], fileStrides[axis], step));
            }
        }
        loops.Sort((a, b) => a.FileStep.CompareTo(b.FileStep));

        // The run absorbs every loop that continues it, both in the file and in the block.
        var run = new Loop(1, size, loops.Count > 0 ? loops[0].BlockStep : size);
        while (loops.Count > 0 && loops[0].FileStep == run.Count * size && loops[0].BlockStep == run.Count * run.BlockStep)
        {
            run = run with { Count = run.Count * loops[0].Count };
            loops.RemoveAt(0);
        }
        Buffers.Reserve(ref buffer, Math.Min(run.Count * size, RunBytes));
        Visit(loops.Count - 1, start, 0);

        void Visit(int level, long position, long offset)
        {
            if (level >= 0)
            {
                for (long i = 0; i < loops[level].Count; i++)
                {
                    Visit(level - 1, position + i * loops[level].FileStep, offset + i * loops[level].BlockStep);
                }
                return;
            }
            stream.Position = position;
            for (long done = 0; done < run.Count; done += buffer.Length / size)
            {
                Span<byte> part = buffer.AsSpan(0, (int)Math.Min((run.Count - done) * size, buffer.Length));
                stream.ReadExactly(part);
                coding.Decode(part, size);
                sink(offset + done * run.BlockStep, run.BlockStep, part);
            }
        }
    }

    private sealed record Loop(long Count, long FileStep, long BlockStep);
}
