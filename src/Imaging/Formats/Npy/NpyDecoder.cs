namespace GpuAdmm.Imaging;

/// <summary>Reads an array, or a block of one, into C order with channels last, whatever order it is stored in.</summary>
internal sealed class NpyDecoder : Decoder, IBlockDecoder
{
    private const int RunBytes = 1 << 20;

    private readonly Stream stream;
    private readonly NpyHeader header;
    private readonly long dataOffset;

    // Every array is seen as [frame, z, y, x, channel]; an axis that it lacks has the extent 1.
    private readonly int[] extents = [1, 1, 1, 1, 1];
    private readonly long[] fileStrides = new long[5];

    public NpyDecoder(Stream stream, ReadOptions options)
    {
        (this.stream, header, dataOffset) = (stream, NpyHeader.Read(stream), stream.Position);
        int rank = header.Extents.Length, channelAxis = FindChannelAxis(options.ChannelAxis, rank);
        int spatial = rank - (channelAxis < 0 ? 0 : 1);
        if (spatial > 3 && options.TimeAsAxis)
        {
            throw new InvalidDataException($"an array of {rank} axes has too many for time to be one; name its channel axis.");
        }
        if (spatial < 1 || spatial > (options.Frames ? 4 : 3))
        {
            throw new InvalidDataException($"an array of {rank} axes is not a signal, an image or a volume"
                + (spatial is 4 or 5 ? "; name its channel axis, or read its first axis as frames." : "."));
        }
        bool frames = options is { Frames: true, TimeAsAxis: false } && spatial > 2;
        long stride = header.Scale.Type.Size();
        for (int i = 0; i < rank; i++)
        {
            int axis = header.IsFortranOrder ? i : rank - 1 - i, place = channelAxis >= 0 && axis > channelAxis ? axis - 1 : axis;
            int role = axis == channelAxis ? 4 : frames && place == 0 ? 0 : 4 - spatial + place;
            (extents[role], fileStrides[role]) = (header.Extents[axis], stride);
            stride *= header.Extents[axis];
        }
        Limits.CheckPixels(extents[4] == 0 ? 0 : (long)extents[0] * extents[1], extents[2], extents[3], options);
        StackAxis[] time = frames ? [new('T', extents[0])] : [];
        Info = new(extents[2], extents[3], extents[4], header.Scale)
        {
            IsSignal = spatial == 1,
            Stack = new(spatial - time.Length == 3 ? [.. time, new('Z', extents[1])] : time),
            Metadata = new() { Details = channelAxis < 0 ? null : new NpyDetails(channelAxis) },
        };
    }

    private delegate void Sink(long offset, long step, ReadOnlySpan<byte> run);

    public override RasterInfo Info { get; }

    public override void CheckLength() => Limits.CheckLength(stream.Length - dataOffset, Info.Bytes);

    public override void Read(Raster raster, CancellationToken cancellationToken)
    {
        int size = Info.SampleType.Size();
        ReadRuns(new int[5], extents, (offset, step, run) =>
        {
            cancellationToken.ThrowIfCancellationRequested();
            int piece = step == size ? run.Length : size;
            for (; !run.IsEmpty; run = run[piece..], offset += step)
            {
                run[..piece].CopyTo(raster.Bytes(offset, piece));
            }
        });
    }

    public unsafe void Read(int frame, Block box, Span<byte> stored)
    {
        int size = Info.SampleType.Size(), length = stored.Length;
        fixed (byte* pinned = stored)
        {
            byte* first = pinned;
            ReadRuns([frame, box.Z, box.Y, box.X, 0], [1, box.Depth, box.Height, box.Width, Info.Channels], (offset, step, run) =>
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

    private static int FindChannelAxis(int? requested, int rank) => requested switch
    {
        null => -1,
        int axis when axis >= -rank && axis < rank => (axis + rank) % rank,
        _ => throw new InvalidDataException(
            FormattableString.Invariant($"an array of {rank} axes has no channel axis {requested}.")),
    };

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
        var buffer = new byte[Math.Min(run.Count * size, RunBytes)];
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
                SampleTypes.SwapBytes(part, header.IsBigEndian ? size : 1);
                sink(offset + done * run.BlockStep, run.BlockStep, part);
            }
        }
    }

    private sealed record Loop(long Count, long FileStep, long BlockStep);
}
