namespace GpuAdmm.Imaging;

/// <summary>How the TIFF that was read was laid out, and its further tags, so that the one written can be like it.</summary>
/// <param name="Original">The raster as it was read.</param>
/// <param name="IsBigEndian">The byte order, which private tags such as ImageJ's follow within their data.</param>
/// <param name="Page">The first page.</param>
/// <param name="Fields">The first page's tags that stay true when its samples change.</param>
internal sealed record TiffDetails(RasterInfo Original, bool IsBigEndian, TiffPage Page, List<TiffField> Fields) : FormatDetails
{
    public TiffDescription? Description { get; init; }

    /// <summary>A palette that only displays the samples, and was not applied to them.</summary>
    public TiffField? ColorMap { get; init; }

    /// <summary>Whether min-is-white samples were turned into min-is-black ones.</summary>
    public bool WasInverted { get; init; }

    public override string? Summary =>
        Description is ImageJDescription or OmeDescription ? "the ImageJ or OME description"
        : Fields.Exists(tag => tag.Tag == Tag.GeoKeys) ? "the GeoTIFF tags"
        : Fields.Exists(tag => tag.Tag == Tag.GdalMetadata) ? "GDAL's metadata"
        : Page.Pixels.Photometric == Photometric.MinIsWhite && !WasInverted ? "the min-is-white mark"
        : Fields.Exists(tag => tag is { Tag: > Tag.GdalNoData, Children: null }) ? "the private TIFF tags"
        : null;
}

/// <summary>Translates between the tags of a first page and <see cref="Metadata"/>.</summary>
internal static class TiffMetadata
{
    public static List<TiffField> KeptFields(TiffDirectory directory) =>
        directory.Fields(tag => tag != Tag.Description && IsDescriptive(tag));

    /// <summary>
    /// Whether a tag can be copied: it tells nothing of how samples are stored, and holds no offsets into its file.
    /// </summary>
    public static bool IsDescriptive(Tag tag) => (int)tag switch
    {
        269 or 270 or 271 or 272 or 285 or 286 or 287 or 305 or 306 or 315 or 316 or 318 or 319 => true,
        (int)Tag.Icc => false,
        // The depth of SGI's volumes.
        >= 32995 and <= 32998 => false,
        _ => (int)tag > 1000 && !IsMakers(tag),
    };

    /// <summary>Olympus, MetaMorph, Zeiss and Hamamatsu directories, and Photoshop's layers.</summary>
    public static bool IsMakers(Tag tag) =>
        (int)tag is 33560 or (>= 33628 and <= 33631) or 34412 or (>= 65420 and <= 65458) or 37724;

    /// <summary>Whether a later page says something that the first does not.</summary>
    public static bool SaysMore(TiffDirectory page, List<TiffField> first) => page.Fields(IsDescriptive, depth: 2).Exists(
        field => !first.Exists(other => other.Tag == field.Tag && other.Data.AsSpan().SequenceEqual(field.Data)));

    public static Metadata Read(TiffDirectory directory, TiffDetails details)
    {
        bool hasExif =
            details.Fields.Exists(field => field.Children is not null || field.Tag is Tag.Make or Tag.Artist or Tag.Copyright);
        List<TiffField> fields = details.Description is { IsPlainText: true }
            ? [.. details.Fields, directory.Field(Tag.Description)!]
            : details.Fields;
        return new()
        {
            Icc = directory.Field(Tag.Icc)?.Data is { Length: > 0 } icc ? icc : null,
            Xmp = directory.Field(Tag.Xmp)?.Data is { Length: > 0 } xmp ? xmp : null,
            Exif = hasExif ? Exif.Build(fields, details.IsBigEndian) : null,
            Resolution = directory.Resolution(),
            Orientation = directory.Orientation(),
            IsCmyk = details.Page.Pixels.Photometric == Photometric.Cmyk,
            IsLossy = details.Page.Compression == TiffCompression.Jpeg,
            Details = details,
        };
    }

    /// <summary>The metadata of a first page, and the byte order that it is in.</summary>
    public static (List<TiffField> Fields, bool IsBigEndian) Write(RasterInfo info)
    {
        Metadata metadata = info.Metadata;
        var details = metadata.Details as TiffDetails;
        (List<TiffField> kept, bool bigEndian) = details is not null ? (details.Fields, details.IsBigEndian)
            : metadata.Exif is { } exif ? Exif.Fields(exif) ?? ([], false)
            : ([], false);
        var fields = new List<TiffField>();
        if ((info.Metadata.NewDescription?.Bytes ?? details?.Description?.Rewrite(details.Original, info)) is { } description)
        {
            kept = kept.FindAll(field => field.Tag != Tag.Description);
            fields.Add(new(Tag.Description, FieldType.Ascii, description));
        }
        if (metadata.Icc is { } icc)
        {
            fields.Add(new(Tag.Icc, FieldType.Undefined, icc));
        }
        if (metadata.Xmp is { } xmp)
        {
            fields.Add(new(Tag.Xmp, FieldType.Byte, xmp));
        }
        return ([.. fields, .. GdalTags.Rewrite(kept, details?.Original.Scale, info)], bigEndian);
    }
}
