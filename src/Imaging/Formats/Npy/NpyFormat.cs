namespace GpuAdmm.Imaging;

/// <summary>
/// NumPy's array format. It is written little-endian, in C order, with the channel axis where the input had it.
/// </summary>
internal sealed class NpyFormat() : ArrayFormat(".npy", Holds.None, ".npy")
{
    public override Decoder Open(Stream stream, ReadOptions options)
    {
        var header = NpyHeader.Read(stream);
        ArrayAxes axes = ArrayAxes.Read(Array.ConvertAll(header.Extents, extent => (long)extent), options) with
        {
            IsFortranOrder = header.IsFortranOrder,
        };
        return new ArrayDecoder(stream, stream.Position, axes, axes.Describe(header.Scale), new(header.IsBigEndian));
    }

    public override RasterInfo Fit(RasterInfo info, WritePlan plan) => FitCounts(info);

    public override RowWriter CreateWriter(Stream stream, RasterInfo info)
    {
        int? channelAxis = info.Metadata.ChannelAxis;
        new NpyHeader(info.Scale, IsBigEndian: false, IsFortranOrder: false, [.. ArrayAxes.ShapeOf(info, channelAxis)])
            .Write(stream);
        return new ArrayWriter(stream, info, channelAxis);
    }

    protected override bool Matches(ReadOnlySpan<byte> start) => start.StartsWith(NpyHeader.Magic);
}
