using System.Buffers.Binary;
using Sharp = SixLabors.ImageSharp.Formats.Jpeg;

namespace GpuAdmm.Imaging;

/// <summary>Baseline and progressive JPEG, grey or colour.</summary>
internal sealed class JpegFormat() : FileFormat("JPEG", Holds.All, ".jpg", ".jpeg", ".jpe", ".jfif")
{
    public override Decoder Open(Stream stream, ReadOptions options) => new JpegDecoder(ReadToEnd(stream));

    public override RasterInfo Fit(RasterInfo info, WritePlan plan) => plan.FitWholeBytes(
        plan.FitPicture(info with { Metadata = JpegMetadata.Fit(info.Metadata, plan) }, 8, alpha: false, maxSide: 65500));

    public override void Write(Stream stream, Raster raster, WriteOptions options, CancellationToken cancellationToken)
    {
        // Subsampled colour would blur the edges that total variation keeps.
        var encoder = new Sharp.JpegEncoder
        {
            Quality = options.JpegQuality,
            ColorType = raster.Info.Channels == 1 ? Sharp.JpegColorType.Luminance : Sharp.JpegColorType.YCbCrRatio444,
        };
        ReadOnlySpan<byte> encoded = ImageSharpCodec.Encode(encoder, raster, cancellationToken);
        stream.Write(encoded[..2]);
        JpegMetadata.Write(stream, raster.Info.Metadata);
        // Ours takes the place of ImageSharp's JFIF segment.
        stream.Write(encoded[(encoded[3] == JpegSegment.Jfif ? 4 + BinaryPrimitives.ReadUInt16BigEndian(encoded[4..]) : 2)..]);
    }

    protected override bool Matches(ReadOnlySpan<byte> start) => start is [0xFF, 0xD8, 0xFF, ..];
}
