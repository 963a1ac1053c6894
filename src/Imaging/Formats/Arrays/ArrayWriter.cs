namespace GpuAdmm.Imaging;

/// <summary>Writes an array in C order after a header, with the channels on any axis.</summary>
internal class ArrayWriter : RowWriter
{
    private const int BufferBytes = 1 << 20;

    private readonly Stream stream;
    private readonly ArrayCoding coding;
    private readonly long dataOffset;

    // The pixels on the axes after the channel axis: so many samples of one channel lie together.
    private readonly long run = 1;
    private readonly byte[] pending, gathered = [];
    private int pendingBytes;
    private long pixelsWritten;

    /// <param name="stream">At the place of the first sample. It must be seekable only if the channels are not last.</param>
    /// <param name="info">The raster.</param>
    /// <param name="channelAxis">Where the channels go; null is last.</param>
    /// <param name="coding">The byte order.</param>
    public ArrayWriter(Stream stream, RasterInfo info, int? channelAxis, ArrayCoding coding = default) : base(info)
    {
        (this.stream, this.coding) = (stream, coding);
        pending = new byte[Math.Clamp(BufferBytes / info.RowBytes, 1, info.Rows) * info.RowBytes];
        if (channelAxis is { } axis && info.SamplesPerPixel > 1)
        {
            run = ArrayAxes.ShapeOf(info, axis).Skip(axis + 1).Aggregate(1L, (product, extent) => product * extent);
            (dataOffset, gathered) = (stream.Position, new byte[pending.Length / info.SamplesPerPixel]);
        }
    }

    protected override void WriteRow(ReadOnlySpan<byte> row)
    {
        row.CopyTo(pending.AsSpan(pendingBytes));
        pendingBytes += row.Length;
        if (pendingBytes == pending.Length)
        {
            WritePending();
        }
    }

    protected override void WriteEnd() => WritePending();

    /// <summary>For formats that take the third axis for depth, whatever order the planes are in.</summary>
    protected int SlicesFirst(int place) =>
        new PlaneStack(Info.Stack.Axes).Plane(place / Info.Stack.LengthOf('Z'), place % Info.Stack.LengthOf('Z'));

    private void WritePending()
    {
        coding.Encode(pending.AsSpan(0, pendingBytes), Info.SampleType.Size());
        if (run == 1)
        {
            stream.Write(pending, 0, pendingBytes);
        }
        else
        {
            SeparateChannels();
        }
        pendingBytes = 0;
    }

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
    }
}
