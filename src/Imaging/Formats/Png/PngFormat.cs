namespace GpuAdmm.Imaging;

/// <summary>Portable Network Graphics.</summary>
internal sealed class PngFormat() : FileFormat("PNG", Holds.Picture, ".png")
{
    public static ReadOnlySpan<byte> Signature => [0x89, (byte)'P', (byte)'N', (byte)'G', 13, 10, 26, 10];

    public override Decoder Open(Stream stream, ReadOptions options) => new PngDecoder(stream, options);

    public override RasterInfo Fit(RasterInfo info, WritePlan plan)
    {
        RasterInfo fitted = plan.FitPicture(info, maxBits: 16, alpha: true);
        return info.SamplesPerPixel == 1 && !fitted.HasAlpha && info.Scale is { Type: SampleType.UInt8, White: 1 or 3 or 15 }
            ? fitted
            : plan.FitWholeBytes(fitted);
    }

    public override void Write(Stream stream, Raster raster, WriteOptions options, CancellationToken cancellationToken) =>
        PngEncoder.Write(stream, raster, options.Threads, cancellationToken);

    protected override bool Matches(ReadOnlySpan<byte> start) => start.StartsWith(Signature);
}
