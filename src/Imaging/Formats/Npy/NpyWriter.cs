namespace GpuAdmm.Imaging;

/// <summary>Writes a little-endian array in C order, with the channel axis where the input had it.</summary>
internal sealed class NpyWriter : RowWriter
{
    private const int BufferBytes = 1 << 20;

    private readonly Stream stream;
    private readonly long dataOffset;

    // The pixels on the axes after the channel axis: so many samples of one channel lie together.
    private readonly long run = 1;
    private readonly byte[] pending = [], gathered = [];
    private int pendingBytes;
    private long pixelsWritten;

    public NpyWriter(Stream stream, RasterInfo info) : base(info)
    {
        var extents = new List<int>();
        foreach (StackAxis axis in info.Stack.Axes)
        {
            extents.Add(axis.Length);
        }
        extents.AddRange(info.IsSignal ? [info.Width] : [info.Height, info.Width]);
        int? channelAxis = (info.Metadata.Details as NpyDetails)?.ChannelAxis;
        if (info.SamplesPerPixel > 1 || channelAxis is not null)
        {
            for (int axis = channelAxis ?? extents.Count; axis < extents.Count; axis++)
            {
                run *= extents[axis];
            }
            extents.Insert(channelAxis ?? extents.Count, info.SamplesPerPixel);
        }
        new NpyHeader(info.Scale, IsBigEndian: false, IsFortranOrder: false, [.. extents]).Write(stream);
        (this.stream, dataOffset) = (stream, stream.Position);
        if (run > 1)
        {
            pending = new byte[Math.Max(BufferBytes / info.RowBytes, 1) * info.RowBytes];
            gathered = new byte[pending.Length / info.SamplesPerPixel];
        }
    }

    protected override void WriteRow(ReadOnlySpan<byte> row)
    {
        if (run == 1)
        {
            stream.Write(row);
            return;
        }
        row.CopyTo(pending.AsSpan(pendingBytes));
        pendingBytes += row.Length;
        if (pendingBytes == pending.Length)
        {
            SeparateChannels();
        }
    }

    protected override void WriteEnd() => SeparateChannels();

    /// <summary>Writes each channel of the pending rows to its own place.</summary>
    private void SeparateChannels()
    {
        int size = Info.SampleType.Size(), channels = Info.SamplesPerPixel, pixels = pendingBytes / Info.PixelBytes;
        for (int first = 0, count; first < pixels; first += count, pixelsWritten += count)
        {
            (long outer, long inner) = Math.DivRem(pixelsWritten, run);
            count = (int)Math.Min(pixels - first, run - inner);
            for (int c = 0; c < channels; c++)
            {
                for (int i = 0; i < count; i++)
                {
                    pending.AsSpan(((first + i) * channels + c) * size, size).CopyTo(gathered.AsSpan(i * size));
                }
                stream.Position = dataOffset + ((outer * channels + c) * run + inner) * size;
                stream.Write(gathered, 0, count * size);
            }
        }
        pendingBytes = 0;
    }
}
