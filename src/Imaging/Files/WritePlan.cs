namespace GpuAdmm.Imaging;

/// <summary>Chooses an output's format, and works out what a raster must give up to fit it.</summary>
internal sealed class WritePlan
{
    private readonly string path;
    private readonly WriteOptions options;

    // The raster, with its stored numbers taken as the format will take them.
    private readonly RasterInfo source;

    /// <exception cref="ImageFileException">The extension names no format, or the format cannot hold the raster.</exception>
    public WritePlan(string path, RasterInfo info, WriteOptions? options = null)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        (this.path, this.options, source) = (path, options ?? new(), info);
        if (this.options.SliceExtension is not null)
        {
            WritePlan first = (Folder = new(path, info, this.options)).PlanFirst();
            (Extension, Format, Target, Warnings, Omissions) =
                (first.Extension, first.Format, info, first.Warnings, first.Omissions);
            WorkingBytes = info.Bytes / info.Stack.Planes + first.WorkingBytes;
            return;
        }
        Extension = FileFormat.ExtensionOf(path);
        Format = FileFormat.Named(Extension)
            ?? (info.Metadata.Source is { } origin && origin.Extension == Extension ? origin.Format : throw UnknownExtension());
        source = Format is IRowFormat ? info : Uncalibrated(info);
        Target = Format.Fit(Format is IRowFormat ? FitMeaning(info) : source, this);
        if (info.IsTypeChosen && Target.SampleType != info.SampleType)
        {
            throw Refusal($"{info.SampleType.Name()} samples", "write a TIFF or .npy file, or choose another output type");
        }
        // Grey that is spread over three channels still encodes as grey.
        WorkingBytes = (RasterConversion.IsNeeded(source, Target) ? Target.Bytes : 0)
            + Format.EncodingBytes(Target with { Channels = info.Channels });
        WarnOfLostMetadata(Target.Metadata);
    }

    public string Extension { get; }

    public FileFormat Format { get; }

    /// <summary>Set if each slice gets a file of its own.</summary>
    public SliceFolder? Folder { get; }

    /// <summary>The raster as the format will store it.</summary>
    public RasterInfo Target { get; }

    /// <summary>The memory that writing takes besides the raster.</summary>
    public long WorkingBytes { get; }

    public List<string> Warnings { get; } = [];

    /// <summary>Names the parts of the input that the output will lack.</summary>
    public List<string> Omissions { get; } = [];

    public Raster Apply(Raster raster)
    {
        if (!RasterConversion.IsNeeded(source, Target))
        {
            return raster.With(Target);
        }
        // Floats of twice the digits lose nothing, and neither do counts that are only stretched.
        bool mayLose = Target.Scale.Bits < source.Scale.Bits || Target.SampleType.Kind() != 'f'
            && (source.SampleType.Kind() == 'f' || Target.Scale.Calibration != source.Scale.Calibration);
        StorageLoss? loss = mayLose ? new(Target) : null;
        Raster converted = RasterConversion.Convert(raster.With(source), Target, loss);
        Warnings.AddRange(loss?.Warnings(Format) ?? []);
        return converted;
    }

    /// <summary>Checks that the output could be created, and leaves nothing behind.</summary>
    public void CheckWritable() => (Folder is null ? AtomicFile.CheckWritable : (Action<string>)SliceFolder.CheckWritable)(path);

    /// <summary>Writes the output, whole or not at all.</summary>
    public void Write(Raster raster, CancellationToken cancellation)
    {
        if (Folder is not null)
        {
            Folder.Write(writer => writer.WriteAll(raster, cancellation), Warnings, cancellation);
            return;
        }
        Raster fitted = Apply(raster);
        AtomicFile.Write(path, stream => Format.Write(stream, fitted, options, cancellation), cancellation);
    }

    /// <summary>Writes the output from rows of real samples, without holding them if its format allows.</summary>
    /// <param name="fill">Gives every row to a writer, plane after plane, and finishes it.</param>
    /// <param name="cancellation">Stops the writing.</param>
    public void WriteRows(Action<RowWriter> fill, CancellationToken cancellation)
    {
        if (Folder is not null)
        {
            Folder.Write(fill, Warnings, cancellation);
        }
        else if (Format is IRowFormat)
        {
            AtomicFile.Write(path, stream => fill(RowWriter.Create(stream, this)), cancellation);
        }
        else
        {
            fill(new PlaneCollector(source, (_, picture) => Write(picture, cancellation)));
        }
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
        if (info.HasMissing)
        {
            Warn("missing samples", alpha ? "they are transparent" : "they are black");
        }
        if (info.HasAlpha && !alpha)
        {
            Warn("alpha", "it is left out");
        }
        return info with
        {
            Scale = new(type, type == info.SampleType ? info.Scale.White : type.FullScale()),
            Alpha = (info.HasAlpha || info.HasMissing) && alpha ? Alpha.Straight : Alpha.None,
            HasMissing = false,
        };
    }

    /// <summary>Stretches a depth such as 12 bits over the whole of its type.</summary>
    public RasterInfo FitWholeBytes(RasterInfo info)
    {
        if (info.Scale.IsPartial)
        {
            int bits = 8 * info.SampleType.Size();
            Warnings.Add($"Samples from 0 to {(long)info.Scale.White} are scaled to {bits} bits in {Format.Name}.");
        }
        return info.Scale.IsPartial ? info.As(info.SampleType) : info;
    }

    /// <summary>Widens half precision, for a format that lacks it. Nothing is lost.</summary>
    public RasterInfo FitSingle(RasterInfo info)
    {
        if (info.SampleType != SampleType.Float16)
        {
            return info;
        }
        Warn("float16 samples", "they are stored as float32");
        return info with { Scale = info.Scale with { Type = SampleType.Float32 } };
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

    /// <summary>A picture holds stored integers, or floats from 0 to 1, and no word of what they measure.</summary>
    private RasterInfo Uncalibrated(RasterInfo info)
    {
        SampleScale scale = info.Scale;
        if (scale.Calibration is { IsIdentity: false } && scale.Type.Kind() != 'f')
        {
            Warn("a scale and an offset", "the stored numbers are written without them");
        }
        return scale.Calibration is null ? info : info with
        {
            Scale = scale.Type.Kind() == 'f' ? scale with { Calibration = null, FullScale = 1 }
                : new(scale.Type, scale.White) { NoData = scale.NoData },
        };
    }

    /// <summary>Stores values and NaN, where the format's readers would overlook a scale or a mark for missing samples.</summary>
    private RasterInfo FitMeaning(RasterInfo info)
    {
        SampleScale scale = info.Scale;
        bool isFloat = scale.Type.Kind() == 'f';
        bool losesScale = scale.Calibration is { IsIdentity: false } && !Format.Has(Holds.Calibration)
            && info.Metadata.Source?.Format != Format;
        bool losesMark = info.HasMissing && !Format.Has(isFloat ? Holds.FloatMark : Holds.IntegerMark);
        if (!losesScale && (isFloat || !losesMark))
        {
            return losesMark ? info with { Scale = scale with { NoData = double.NaN } } : info;
        }
        SampleType type = scale.Type;
        if (!info.IsTypeChosen)
        {
            // An offset takes digits too.
            bool wide = info.NeedsDoublePrecision || scale.Calibration is { } own && Math.Abs(own.Offset / own.Slope) > 1 << 20;
            type = wide ? SampleType.Float64 : SampleType.Float32;
        }
        else if (losesMark && !isFloat)
        {
            throw Refusal($"missing {type.Name()} samples", "the output type float32 keeps them as NaN");
        }
        if (type != scale.Type)
        {
            Warn(losesScale ? "a scale and an offset" : "missing integers", $"the values are stored as {type.Name()}");
        }
        SampleScale values = scale.Restated(type, Calibration.Identity);
        return info with { Scale = values with { NoData = type.Kind() == 'f' && info.HasMissing ? double.NaN : scale.NoData } };
    }

    private void WarnOfLostMetadata(Metadata metadata)
    {
        var lost = new List<string>();
        Check(metadata.Icc is not null, Holds.Icc, "the ICC profile");
        Check(metadata.Exif is not null, Holds.Exif, "EXIF");
        Check(metadata.Xmp is not null, Holds.Xmp, "XMP");
        Check(metadata.Resolution is { IsTrivial: false } && !(metadata.Voxel is not null && Format.Has(Holds.Voxel)),
            Holds.Resolution, "the resolution");
        Check(metadata.Voxel is { IsGiven: false }, Holds.Voxel, "the voxel size");
        if (metadata.Source?.Format != Format && metadata.Details?.Summary is { } details)
        {
            lost.Add(details);
        }
        if (lost.Count > 0)
        {
            Warn("all the metadata", $"{string.Join(", ", lost)} left out");
        }
        if (metadata.Unread.Count > 0)
        {
            Warnings.Add($"These parts of the input are left out: {string.Join("; ", metadata.Unread)}.");
        }
        Omissions.AddRange([.. metadata.Unread, .. lost]);

        void Check(bool present, Holds kind, string name)
        {
            if (present && !Format.Has(kind))
            {
                lost.Add(name);
            }
        }
    }

    private ImageFileException UnknownExtension() => new(path,
        (Extension.Length == 0 ? "there is no extension to choose a format by" : $"'{Extension}' names no supported format")
        + $"; use one of {string.Join(' ', ImageFile.Extensions)}.");
}
