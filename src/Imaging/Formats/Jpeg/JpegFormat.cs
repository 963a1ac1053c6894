namespace GpuAdmm.Imaging;

/// <summary>Baseline and progressive JPEG, grey or colour.</summary>
internal sealed class JpegFormat() : FileFormat("JPEG", Holds.Picture, ".jpg", ".jpeg", ".jpe", ".jfif")
{
    public override Decoder Open(Stream stream, ReadOptions options) =>
        new JpegDecoder(ReadToEnd(stream, options), options.Threads);

    public override RasterInfo Fit(RasterInfo info, WritePlan plan) => plan.FitWholeBytes(
        plan.FitPicture(info with { Metadata = JpegMetadata.Fit(info.Metadata, plan) }, 8, alpha: false, maxSide: 65500));

    public override void Write(Stream stream, Raster raster, WriteOptions options, CancellationToken cancellationToken) =>
        JpegEncoder.Write(stream, raster, options, cancellationToken);

    protected override bool Matches(ReadOnlySpan<byte> start) => start is [0xFF, 0xD8, 0xFF, ..];
}
