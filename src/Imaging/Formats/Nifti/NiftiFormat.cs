using System.IO.Compression;

namespace GpuAdmm.Imaging;

/// <summary>
/// NIfTI-1 and NIfTI-2 in one file, plain or gzipped. The first axis is x, and those after the third count frames.
/// </summary>
internal sealed class NiftiFormat() : ArrayFormat("NIfTI", Holds.Voxel | Holds.Calibration, ".nii", ".nii.gz")
{
    public override Decoder Open(Stream stream, ReadOptions options)
    {
        GzipView? gzip = GzipView.Matches(Start(stream)) ? new(stream) : null;
        if (gzip is not null && NiftiHeader.SizeOf(Start(gzip)) == 0)
        {
            throw ForeignFormats.Refusal(stream);
        }
        NiftiHeader header = NiftiHeader.Read(gzip ?? stream) with { IsGzipped = gzip is not null };
        long[] lengths = header.Lengths;
        long planes = lengths.Min() <= 0 ? 0 : long.CreateSaturating(lengths[2..].Aggregate(1.0, (product, n) => product * n));
        Limits.CheckPixels(planes, lengths[1], lengths[0], options);
        StackAxis[] axes = [.. "ZTCIQ".Select((name, i) => new StackAxis(name, (int)lengths[2 + i]))
            .Where(axis => axis.Length > 1).Reverse()];
        RasterInfo info = new((int)lengths[1], (int)lengths[0], Math.Min(header.Samples, 3), header.Scale)
        {
            Alpha = header.Samples == 4 ? Alpha.Straight : Alpha.None,
            IsSignal = header.IsSignal,
            Stack = PlaneStack.Read(axes, options),
            Metadata = new() { Voxel = header.Voxel, Details = header },
        };
        return gzip is null
            ? new ArrayDecoder(stream, header.Bytes.Length, ArrayAxes.OfPlanes(info), info, new(header.IsBigEndian))
            : new Gzipped(gzip, header, info);
    }

    public override RasterInfo Fit(RasterInfo info, WritePlan plan)
    {
        if (info.SamplesPerPixel > 1 && (info.Channels != 3 || info.SampleType != SampleType.UInt8 || info.Metadata.IsCmyk))
        {
            throw plan.Refusal("channels other than 8-bit colour");
        }
        if (NiftiHeader.LengthsOf(info).Count > 7)
        {
            throw plan.Refusal("more than seven axes");
        }
        info = plan.FitSingle(FitCounts(info)) with { Alpha = info.HasAlpha ? Alpha.Straight : Alpha.None };
        bool gzips =
            plan.Extension == ".nii.gz" || (plan.Extension != ".nii" && info.Metadata.Details is NiftiHeader { IsGzipped: true });
        return info with { IsCompressed = gzips };
    }

    public override RowWriter CreateWriter(Stream stream, RasterInfo info)
    {
        var header = NiftiHeader.For(info);
        GZipStream? gzip =
            info.IsCompressed ? new(stream, new ZLibCompressionOptions { CompressionLevel = 3 }, leaveOpen: true) : null;
        (gzip ?? stream).Write(header.Bytes);
        return new Writer(gzip ?? stream, info, header.IsBigEndian);
    }

    protected override bool Matches(ReadOnlySpan<byte> start) =>
        NiftiHeader.SizeOf(GzipView.Matches(start) ? GzipView.Peek(start) : start) > 0;

    private sealed class Writer(Stream stream, RasterInfo info, bool bigEndian) : ArrayWriter(stream, info, null, new(bigEndian))
    {
        private readonly GZipStream? gzip = stream as GZipStream;

        public override int PlaneAt(int place) => Info.Metadata.Details is NiftiHeader ? place : SlicesFirst(place);

        protected override void WriteEnd()
        {
            base.WriteEnd();
            gzip?.Dispose();
        }
    }

    private sealed class Gzipped(GzipView gzip, NiftiHeader header, RasterInfo info)
        : ArrayDecoder(gzip, header.Bytes.Length, ArrayAxes.OfPlanes(info), info, new(header.IsBigEndian)), IDisposable
    {
        private const int PieceBytes = 1 << 20;

        private readonly GzipView view = gzip;
        private readonly long headerBytes = header.Bytes.Length;

        public override IEnumerable<(int Frame, Block Box)> Pieces =>
            from plane in Enumerable.Range(0, Info.Stack.Planes)
            let place = Info.Stack.Locate(plane)
            from band in new Block(place.Z, 0, 0, 1, Info.Height, Info.Width)
                .Cut(new(0, 0, 0, 1, Math.Max(PieceBytes / Info.RowBytes, 1), Info.Width))
            select (place.Frame, band);

        public override void CheckLength() => view.Expect(headerBytes + Info.Bytes);

        public void Dispose() => view.Dispose();
    }
}
