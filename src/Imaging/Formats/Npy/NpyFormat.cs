namespace GpuAdmm.Imaging;

/// <summary>NumPy's array format.</summary>
internal sealed class NpyFormat() : FileFormat(".npy", Holds.None, ".npy"), IRowFormat
{
    public override Decoder Open(Stream stream, ReadOptions options) => new NpyDecoder(stream, options);

    // Arrays hold counts, so 12-bit data stays below 4096; only picture depths under a byte are stretched, as NumPy users
    // see them.
    public override RasterInfo Fit(RasterInfo info, WritePlan plan) =>
        info.Scale is { Type: SampleType.UInt8, White: > 1 } ? info.As(SampleType.UInt8) : info;

    public override void Write(Stream stream, Raster raster, WriteOptions options, CancellationToken cancellationToken) =>
        CreateWriter(stream, raster.Info).WriteAll(raster, cancellationToken);

    public RowWriter CreateWriter(Stream stream, RasterInfo info) => new NpyWriter(stream, info);

    protected override bool Matches(ReadOnlySpan<byte> start) => start.StartsWith(NpyHeader.Magic);
}

/// <summary>Where the array that was read had its channels, so that the one written has the same shape.</summary>
internal sealed record NpyDetails(int ChannelAxis) : FormatDetails;
