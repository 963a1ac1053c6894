namespace GpuAdmm.Imaging;

/// <summary>TIFF and BigTIFF.</summary>
internal sealed class TiffFormat() : FileFormat("TIFF", Holds.Picture | Holds.Voxel | Holds.IntegerMark | Holds.FloatMark,
    ".tif", ".tiff", ".btf", ".ome.tif", ".ome.tiff", ".ome.btf"), IRowFormat
{
    public override Decoder Open(Stream stream, ReadOptions options) => new TiffDecoder(stream, options);

    public override RasterInfo Fit(RasterInfo info, WritePlan plan)
    {
        if (info.SamplesPerPixel > ushort.MaxValue)
        {
            throw plan.Refusal($"{info.Channels} channels", "write a .npy file");
        }
        var details = info.Metadata.Details as TiffDetails;
        if (details is null && info.Metadata.Exif is { } exif && Exif.Fields(exif) is null)
        {
            plan.Warn("damaged EXIF", "it is left out");
        }
        // Few programs read other depths, so only a file that had one gets one.
        info = details is not null || (info.Scale.White is 1 or 3 or 15 && info.SamplesPerPixel == 1)
            ? info : plan.FitWholeBytes(info);
        TiffDescription? own = details?.Description;
        if (own is OmeDescription { IsOfSet: true })
        {
            // Its links would lead to the other inputs, so that the output opened as a mix of restored and raw planes.
            return Omitting(AsOme(info, plan), "the OME description of the set of files that it belongs to");
        }
        if (plan.Extension.StartsWith(".ome.", StringComparison.Ordinal) && own is not OmeDescription)
        {
            return Omitting(AsOme(info, plan), own is ImageJDescription or { IsPlainText: true } ? "its own description" : null);
        }
        return own?.Rewrite(details!.Original, info) is not null ? Omitting(info, own.Loses(details!.Original, info))
            : Described(info, plan);
    }

    public override void Write(Stream stream, Raster raster, WriteOptions options, CancellationToken cancellationToken) =>
        new TiffWriter(stream, raster.Info, (raster.Info.Metadata.Details as TiffDetails)?.Page.Compression switch
        {
            null or TiffCompression.None => TiffCompression.None,
            TiffCompression.Zstandard => TiffCompression.Zstandard,
            _ => TiffCompression.Deflate,
        }).WriteAll(raster, cancellationToken);

    public RowWriter CreateWriter(Stream stream, RasterInfo info) => new TiffWriter(stream, info, TiffCompression.None);

    protected override bool Matches(ReadOnlySpan<byte> start) => TiffDialect.Of(start) is not null;

    private static RasterInfo Omitting(RasterInfo info, string? part) =>
        part is null ? info : info with { Metadata = info.Metadata with { Unread = [.. info.Metadata.Unread, part] } };

    private static RasterInfo AsOme(RasterInfo info, WritePlan plan)
    {
        if (info.SampleType is SampleType.Int64 or SampleType.UInt64)
        {
            throw plan.Refusal($"{info.SampleType.Name()} samples under OME's rules", "write a plain .tif file");
        }
        info = plan.FitSingle(plan.FitWholeBytes(info));
        return info with
        {
            Metadata = info.Metadata with
            {
                NewDescription = OmeDescription.Create(info)
                    ?? throw plan.Refusal("so many axes under OME's rules", "write a plain .tif file"),
            },
        };
    }

    /// <summary>Says what the pages are, unless they are just slices, and gives the voxel's size.</summary>
    private static RasterInfo Described(RasterInfo info, WritePlan plan)
    {
        Voxel? voxel = info.Metadata.Voxel is { IsGiven: false } known ? known : null;
        var imageJ = ImageJDescription.Create(info);
        return imageJ is null && voxel is not null && info.Stack.Axes.Length <= 3 ? AsOme(info, plan) : info with
        {
            Metadata = info.Metadata with
            {
                NewDescription =
                    (TiffDescription?)imageJ ?? (info.Stack.Order is "" or "Z" ? null : ShapedDescription.Create(info)),
                Resolution =
                    imageJ is not null && voxel is not null ? ImageJDescription.ResolutionOf(voxel) : info.Metadata.Resolution,
            },
        };
    }
}
