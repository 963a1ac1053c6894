namespace GpuAdmm.Imaging;

/// <summary>Writes an image in the place of the one that was read, or as the only one of a new file.</summary>
internal sealed class FitsWriter : ArrayWriter
{
    private readonly Stream stream;
    private readonly FitsHeader header;
    private readonly long headerOffset, dataOffset;

    // Only a header that states the range of the values needs it followed.
    private readonly double[] line;
    private double least = double.PositiveInfinity, most = double.NegativeInfinity;

    private FitsWriter(Stream stream, RasterInfo info, FitsHeader header, long headerOffset)
        : base(stream, info, ChannelAxisOf(info), new(IsBigEndian: true, FlipsSign: FitsFormat.ShiftOf(info.SampleType) != 0))
    {
        (this.stream, this.header, this.headerOffset, dataOffset) = (stream, header, headerOffset, stream.Position);
        line = header.Keywords.Any(keyword => keyword is "DATAMIN" or "DATAMAX")
            ? new double[info.Width * info.SamplesPerPixel] : [];
    }

    public static FitsWriter Begin(Stream stream, RasterInfo info)
    {
        var details = info.Metadata.Details as FitsDetails;
        details?.Before.CopyTo(stream);
        long start = stream.Position;
        FitsHeader header = details?.Header.Copy() ?? Create(info);
        SampleScale scale = info.Scale;
        if (scale != details?.Scale)
        {
            double shift = FitsFormat.ShiftOf(scale.Type);
            Calibration values = (scale.Calibration ?? Calibration.Identity).After(new(1, shift));
            header.Set("BITPIX", (scale.Type.Kind() == 'f' ? -8 : 8) * scale.Type.Size());
            header.Set("BSCALE", values.IsIdentity ? null : values.Slope);
            header.Set("BZERO", values.IsIdentity ? null : values.Offset);
            // The largest 64-bit integer rounds up, out of its type, as a double.
            header.Set("BLANK", scale.Type.Kind() == 'f' || scale.NoData is not { } mark ? null
                : long.CreateSaturating(mark - shift).ToString(System.Globalization.CultureInfo.InvariantCulture));
        }
        header.Set("CHECKSUM", (string?)null);
        header.Set("DATASUM", (string?)null);
        header.Write(stream);
        return new(stream, info, header, start);
    }

    public override int PlaneAt(int place) => Info.Metadata.Details is FitsDetails ? place : SlicesFirst(place);

    protected override void WriteRow(ReadOnlySpan<byte> row)
    {
        if (line.Length > 0)
        {
            (Info.Scale with { Unit = 1, Zero = 0 }).Decode(row, line.AsSpan());
            var (slope, offset) = Info.Scale.Calibration ?? Calibration.Identity;
            foreach (double stored in line)
            {
                (least, most) =
                    (double.MinNumber(least, slope * stored + offset), double.MaxNumber(most, slope * stored + offset));
            }
        }
        base.WriteRow(row);
    }

    protected override void WriteEnd()
    {
        base.WriteEnd();
        stream.Position = dataOffset + Info.Bytes;
        stream.Write(new byte[FitsHeader.Padded(Info.Bytes) - Info.Bytes]);
        (Info.Metadata.Details as FitsDetails)?.After.CopyTo(stream);
        // A stated range is widened only where the result has left it by more than its printed digits.
        double slack = 1e-6 * Math.Max(Math.Abs(least), Math.Abs(most));
        if (least + slack < header.Number("DATAMIN"))
        {
            header.Set("DATAMIN", least);
        }
        if (most - slack > header.Number("DATAMAX"))
        {
            header.Set("DATAMAX", most);
        }
        stream.Position = headerOffset;
        header.Write(stream);
    }

    /// <summary>Astronomers' programs expect a plane for each colour.</summary>
    private static int? ChannelAxisOf(RasterInfo info) =>
        info.Metadata.ChannelAxis ?? (info.SamplesPerPixel > 1 ? info.Stack.Axes.Length : null);

    private static FitsHeader Create(RasterInfo info)
    {
        PlaneStack slicesLast = new([.. info.Stack.Axes.OrderBy(axis => axis.Name == 'Z')]);
        List<int> shape = ArrayAxes.ShapeOf(info with { Stack = slicesLast }, ChannelAxisOf(info));
        FitsHeader header = new([]);
        header.Set("SIMPLE", "T");
        header.Set("BITPIX", 8);
        header.Set("NAXIS", shape.Count);
        for (int axis = 1; axis <= shape.Count; axis++)
        {
            header.Set(FormattableString.Invariant($"NAXIS{axis}"), shape[^axis]);
        }
        return header;
    }
}
