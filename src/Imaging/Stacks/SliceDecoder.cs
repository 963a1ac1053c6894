namespace GpuAdmm.Imaging;

/// <summary>Reads one volume from a file for each slice. Only one of them is open at a time.</summary>
internal sealed class SliceDecoder : Decoder, IBlockDecoder
{
    private readonly IReadOnlyList<string> files;
    private readonly ReadOptions each;
    private readonly RasterInfo first;
    private readonly long loadingBytes;

    public SliceDecoder(IReadOnlyList<string> files, ReadOptions options)
    {
        (this.files, each) = (files, options with { Stack = false, Slices = null, NoData = null, TimeAsAxis = false });
        using (RasterReader reader = RasterReader.Open(files[0], each))
        {
            first = reader.Upright;
        }
        Limits.CheckPixels(files.Count, first.Height, first.Width, options);
        var (unread, own, isLossy) = (new HashSet<string>(), new HashSet<string>(), false);
        foreach (string file in files)
        {
            using RasterReader reader = Open(file);
            Metadata metadata = reader.Info.Metadata;
            (loadingBytes, isLossy) = (Math.Max(loadingBytes, reader.LoadingBytes), isLossy || metadata.IsLossy);
            unread.UnionWith(unread.Count < 8 ? metadata.Unread : []);
            string?[] parts =
                [metadata.Details?.Summary, metadata.Exif is null ? null : "EXIF", metadata.Xmp is null ? null : "XMP"];
            own.UnionWith(parts.OfType<string>());
        }
        Info = first with
        {
            IsSignal = false,
            Stack = PlaneStack.Read([new('Z', files.Count)], options),
            Metadata = new()
            {
                Icc = first.Metadata.Icc,
                Resolution = first.Metadata.Resolution,
                Voxel = first.Metadata.Voxel,
                IsCmyk = first.Metadata.IsCmyk,
                IsLossy = isLossy,
                Unread = [.. unread, .. own.Select(name => $"{name} of each slice")],
                Slices = files,
                Dataset = options.Dataset,
            },
        };
    }

    public override RasterInfo Info { get; }

    public override long WorkingBytes => loadingBytes + first.Bytes;

    public override IEnumerable<(int Frame, Block Box)> Pieces => Enumerable.Range(0, files.Count).Select(Info.Stack.Locate)
        .Select(place => (place.Frame, new Block(place.Z, 0, 0, 1, Info.Height, Info.Width)));

    // Each file has checked its own.
    public override void CheckLength() { }

    public override void Read(Raster raster, CancellationToken cancellationToken)
    {
        for (int plane = 0; plane < files.Count; plane++)
        {
            Raster slice = Open(files[plane]).ReadAndClose(cancellationToken);
            for (int y = 0; y < Info.Height; y++)
            {
                slice.Row(y).CopyTo(raster.Row((long)plane * Info.Height + y));
            }
        }
    }

    public void Read(int frame, Block block, Span<byte> stored)
    {
        for (int z = block.Z, length = block.Width * Info.PixelBytes; z < block.Z + block.Depth; z++)
        {
            Raster slice = Open(files[Info.Stack.Plane(frame, z)]).ReadAndClose(default);
            for (int y = block.Y; y < block.Y + block.Height; y++, stored = stored[length..])
            {
                slice.Row(y).Slice(block.X * Info.PixelBytes, length).CopyTo(stored);
            }
        }
    }

    private static string Describe(RasterInfo info) =>
        $"{info.Shape} {(info.Scale.IsPartial ? $"{info.Scale.Bits}-bit" : info.SampleType.Name())}"
        + (info.HasAlpha ? " with alpha" : "");

    private RasterReader Open(string file)
    {
        RasterReader reader = RasterReader.Open(file, each);
        RasterInfo info = reader.Upright;
        string? obstacle = info.Stack.Planes > 1 ? $"a slice must be one picture, but this file has {info.Stack.Planes}."
            : (info.Height, info.Width, info.Channels, info.Alpha, info.SampleType, info.Scale.White)
                != (first.Height, first.Width, first.Channels, first.Alpha, first.SampleType, first.Scale.White)
                ? $"this slice is {Describe(info)}, but '{files[0]}' is {Describe(first)}."
            : info.Scale != first.Scale ? $"this slice has another scale, offset or nodata value than '{files[0]}'."
            : null;
        if (obstacle is not null)
        {
            reader.Dispose();
            throw new ImageFileException(file, obstacle);
        }
        return reader;
    }
}
