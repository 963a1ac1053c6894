namespace GpuAdmm.Imaging;

/// <summary>Chooses an output's format, and works out what a raster must give up to fit it.</summary>
internal sealed class WritePlan
{
    private readonly string path;

    /// <exception cref="ImageFileException">The extension names no format, or the format cannot hold the raster.</exception>
    public WritePlan(string path, RasterInfo info)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        this.path = path;
        Extension = Path.GetExtension(path).ToLowerInvariant();
        Format = FileFormat.Named(Extension)
            ?? (info.Metadata.Source is { } source && source.Extension == Extension ? source.Format : throw UnknownExtension());
        Target = Format.Fit(info, this);
        // Grey that is spread over three channels still encodes as grey.
        WorkingBytes = (RasterConversion.IsNeeded(info, Target) ? Target.Bytes : 0)
            + Format.EncodingBytes(Target with { Channels = info.Channels });
        WarnOfLostMetadata(Target.Metadata);
    }

    public string Extension { get; }

    public FileFormat Format { get; }

    /// <summary>The raster as the format will store it.</summary>
    public RasterInfo Target { get; }

    /// <summary>The memory that writing takes besides the raster.</summary>
    public long WorkingBytes { get; }

    public List<string> Warnings { get; } = [];

    public Raster Apply(Raster raster)
    {
        if (!RasterConversion.IsNeeded(raster.Info, Target))
        {
            return raster.With(Target);
        }
        Raster converted = RasterConversion.Convert(raster, Target, out long saturated);
        if (saturated > 0)
        {
            Warnings.Add($"{saturated} samples lay outside the range 0 to 1 and were clipped; TIFF and .npy keep them.");
        }
        return converted;
    }

    public void Warn(string what, string consequence) => Warnings.Add($"{Format.Name} cannot hold {what}: {consequence}.");

    public ImageFileException Refusal(string what, string advice = "write a TIFF or .npy file") =>
        new(path, $"{Format.Name} cannot hold {what}: {advice}.");

    /// <summary>Fits a raster to a format for single grey or RGB pictures of unsigned integers.</summary>
    /// <param name="info">The raster.</param>
    /// <param name="maxBits">The format's greatest depth, 8 or 16.</param>
    /// <param name="alpha">Whether it holds alpha.</param>
    /// <param name="maxSide">Its greatest width and height.</param>
    public RasterInfo FitPicture(RasterInfo info, int maxBits, bool alpha, int maxSide = int.MaxValue)
    {
        string? obstacle =
            info.Stack.Planes > 1 ? $"{info.Stack.Planes} {(info.Stack.IsVolume ? "slices" : "frames")}"
            : info.Metadata.IsCmyk ? "CMYK"
            : info.Channels > 4 ? $"{info.Channels} channels"
            : info.Channels is 2 or 4 ? $"{info.Channels} channels that are not colour and alpha"
            : Math.Max(info.Width, info.Height) > maxSide ? $"more than {maxSide} pixels a side"
            : null;
        if (obstacle is not null)
        {
            throw Refusal(obstacle);
        }
        SampleType type = info.SampleType, deepest = maxBits == 8 ? SampleType.UInt8 : SampleType.UInt16;
        if (type.Kind() != 'f' && type is not (SampleType.UInt8 or SampleType.UInt16))
        {
            // Such data rarely spans its type, so scaling it down would leave a black picture.
            throw Refusal($"{type.Name()} samples", "write a TIFF or .npy file, or choose another output type");
        }
        if (type.Size() > deepest.Size() || type.Kind() == 'f')
        {
            Warn($"{type.Name()} samples", $"{(type.Kind() == 'f' ? "0 to 1 is" : "they are")} stored in {maxBits} bits");
            type = deepest;
        }
        if (info.HasAlpha && !alpha)
        {
            Warn("alpha", "it is left out");
        }
        info = type == info.SampleType ? info : info.As(type);
        return info with { Alpha = info.HasAlpha && alpha ? Alpha.Straight : Alpha.None };
    }

    /// <summary>Stretches a depth such as 12 bits over the whole of its type.</summary>
    public RasterInfo FitWholeBytes(RasterInfo info)
    {
        if (info.Scale.IsPartial)
        {
            int bits = 8 * info.SampleType.Size();
            Warnings.Add($"Samples from 0 to {(long)info.Scale.White} are scaled to {bits} bits in {Format.Name}.");
        }
        return info.As(info.SampleType);
    }

    /// <summary>Spreads grey over three channels, for a format that needs them.</summary>
    public RasterInfo FitColour(RasterInfo info, string what = "grey")
    {
        if (info.Channels == 3)
        {
            return info;
        }
        // A profile for grey does not describe RGB.
        Warn(what, "it is stored as RGB" + (info.Metadata.Icc is null ? "" : ", without its ICC profile"));
        return info with { Channels = 3, Metadata = info.Metadata with { Icc = null } };
    }

    private void WarnOfLostMetadata(Metadata metadata)
    {
        var lost = new List<string>();
        Check(metadata.Icc is not null, Holds.Icc, "the ICC profile");
        Check(metadata.Exif is not null, Holds.Exif, "EXIF");
        Check(metadata.Xmp is not null, Holds.Xmp, "XMP");
        Check(metadata.Resolution is { IsTrivial: false }, Holds.Resolution, "the resolution");
        if (metadata.Source?.Format != Format && metadata.Details?.Summary is { } details)
        {
            lost.Add(details);
        }
        if (lost.Count > 0)
        {
            Warn("all the metadata", $"{string.Join(", ", lost)} left out");
        }

        void Check(bool present, Holds kind, string name)
        {
            if (present && (Format.Holds & kind) == 0)
            {
                lost.Add(name);
            }
        }
    }

    private ImageFileException UnknownExtension() => new(path,
        (Extension.Length == 0 ? "there is no extension to choose a format by" : $"'{Extension}' names no supported format")
        + $"; use one of {string.Join(' ', ImageFile.Extensions)}.");
}
