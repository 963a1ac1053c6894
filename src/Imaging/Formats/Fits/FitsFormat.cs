using System.Globalization;

namespace GpuAdmm.Imaging;

/// <summary>The header of the image that was read, and all that lay before and after its unit.</summary>
internal sealed record FitsDetails(FitsHeader Header, SampleScale Scale, KeptBytes Before, KeptBytes After, bool HasOthers)
    : FormatDetails
{
    public override string? Summary => HasOthers ? "the FITS header and the other extensions"
        : Header.Keywords.Any(keyword => keyword is not ("SIMPLE" or "BITPIX" or "EXTEND" or "BSCALE" or "BZERO" or "BLANK")
            && !keyword.StartsWith("NAXIS", StringComparison.Ordinal)) ? "the FITS header" : null;
}

/// <summary>FITS images and cubes. The first axis is x, and rows stay in their stored order, as in astropy.</summary>
internal sealed class FitsFormat()
    : ArrayFormat("FITS", Holds.Calibration | Holds.IntegerMark | Holds.Datasets, ".fits", ".fit", ".fts")
{
    private const int MostUnits = 1 << 14;

    /// <summary>
    /// FITS has unsigned bytes and signed integers. It stores the others with an offset of half their range, which inverts the
    /// highest bit: this is that offset, or 0.
    /// </summary>
    public static double ShiftOf(SampleType type) => type == SampleType.Int8 ? -128
        : type.Kind() == 'u' && type.Size() > 1 ? Math.ScaleB(1, 8 * type.Size() - 1) : 0;

    public override Decoder Open(Stream stream, ReadOptions options)
    {
        var (header, start) = FindImage(stream, options.Dataset);
        long data = stream.Position;
        SampleScale scale = ReadScale(header);
        long[] shape = header.Shape;
        // Radio cubes carry further axes of one sample.
        while (shape is [1, _, _, _, _, ..] && options.ChannelAxis is null)
        {
            shape = shape[1..];
        }
        ArrayAxes axes = ArrayAxes.Read(shape, options, fourthIsFrames: true);
        RasterInfo info = axes.Describe(scale);
        Limits.CheckLength(stream.Length - data, header.DataBytes);
        long end = Math.Min(data + FitsHeader.Padded(header.DataBytes), stream.Length);
        FitsDetails details =
            new(header, scale, new(stream, 0, start), new(stream, end, stream.Length), start > 0 || end < stream.Length);
        return new ArrayDecoder(stream, data, axes, info with { Metadata = info.Metadata with { Details = details } },
            new(IsBigEndian: true, FlipsSign: ShiftOf(scale.Type) != 0));
    }

    public override RasterInfo Fit(RasterInfo info, WritePlan plan) => plan.FitSingle(FitCounts(info));

    public override RowWriter CreateWriter(Stream stream, RasterInfo info) => FitsWriter.Begin(stream, info);

    protected override bool Matches(ReadOnlySpan<byte> start) => start.StartsWith("SIMPLE  ="u8);

    /// <summary>The header and the start of the image's unit. It leaves the stream at the samples.</summary>
    private static (FitsHeader, long) FindImage(Stream stream, string? wanted)
    {
        List<string> images = [];
        for (long start = 0, index = 0; index < MostUnits && start <= stream.Length - FitsHeader.RecordBytes; index++)
        {
            stream.Position = start;
            var header = FitsHeader.Read(stream);
            string number = index.ToString(CultureInfo.InvariantCulture),
                name = header.Text("EXTNAME") ?? (index == 0 ? "PRIMARY" : number);
            bool isWanted = wanted is null || wanted == number || wanted.Equals(name, StringComparison.OrdinalIgnoreCase);
            if (header.Text("ZIMAGE") == "T" && isWanted)
            {
                throw new InvalidDataException("tile-compressed FITS is not supported; funpack unpacks it.");
            }
            if ((index == 0 || header.Text("XTENSION") == "IMAGE") && header.DataBytes > 0 && header.Text("GROUPS") != "T")
            {
                if (isWanted)
                {
                    return (header, start);
                }
                images.Add(name == number ? number : $"{number} ({name})");
            }
            start = long.CreateSaturating((double)stream.Position + FitsHeader.Padded(header.DataBytes));
        }
        throw Limits.NoSuchImage(wanted, images);
    }

    private static SampleScale ReadScale(FitsHeader header)
    {
        int size = header.SampleBytes;
        bool isFloat = header.Number("BITPIX") < 0;
        Calibration values = Calibration.Create(header.Number("BSCALE") ?? 1, header.Number("BZERO") ?? 0)
            ?? throw FitsHeader.Damaged("BSCALE and BZERO make no sense");
        SampleType type = SampleTypes.Find(isFloat ? 'f' : size == 1 ? 'u' : 'i', size)!.Value;
        if (!isFloat && SampleTypes.Find(size == 1 ? 'i' : 'u', size) is { } other
            && values == new Calibration(1, ShiftOf(other)))
        {
            (type, values) = (other, Calibration.Identity);
        }
        return new SampleScale(type).Showing(values).Marking(isFloat ? double.NaN : header.Number("BLANK") + ShiftOf(type));
    }
}
