namespace GpuAdmm.Imaging;

/// <summary>TIFF and BigTIFF.</summary>
internal sealed class TiffFormat() : FileFormat("TIFF", Holds.All, ".tif", ".tiff", ".btf"), IRowFormat
{
    public override Decoder Open(Stream stream, ReadOptions options) => new TiffDecoder(stream, options);

    public override RasterInfo Fit(RasterInfo info, WritePlan plan)
    {
        if (info.SamplesPerPixel > ushort.MaxValue)
        {
            throw plan.Refusal($"{info.Channels} channels", "write a .npy file");
        }
        if (info.Metadata.Details is TiffDetails details)
        {
            if (details.HasOtherImages)
            {
                plan.Warnings.Add("The input's thumbnails, pyramid levels and masks are left out.");
            }
            return info;
        }
        if (info.Metadata.Exif is { } exif && Exif.Fields(exif) is null)
        {
            plan.Warn("damaged EXIF", "it is left out");
        }
        // Few programs read other depths, so only a file that had one gets one.
        return info.Scale.White is 1 or 3 or 15 && info.SamplesPerPixel == 1 ? info : plan.FitWholeBytes(info);
    }

    public override void Write(Stream stream, Raster raster, WriteOptions options, CancellationToken cancellationToken)
    {
        bool compressed = raster.Info.Metadata.Details is TiffDetails { Page.Compression: not TiffCompression.None };
        new TiffWriter(stream, raster.Info, compressed).WriteAll(raster, cancellationToken);
    }

    public RowWriter CreateWriter(Stream stream, RasterInfo info) => new TiffWriter(stream, info, compressed: false);

    protected override bool Matches(ReadOnlySpan<byte> start) => TiffDialect.Of(start) is not null;
}
