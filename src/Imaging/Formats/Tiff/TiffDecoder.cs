namespace GpuAdmm.Imaging;

/// <summary>Reads the pages of a TIFF or BigTIFF file, whole or in blocks.</summary>
internal sealed class TiffDecoder : Decoder, IBlockDecoder, IDisposable
{
    private readonly Stream stream;
    private readonly TiffStructure file;
    private readonly List<TiffPage> pages = [];
    private readonly TiffPixels pixels;
    private readonly Palette? palette;
    private readonly bool inverted;
    private readonly TiffRows.ChunkBuffers buffers = new();
    private TiffRows? rows;
    private byte[]? firstColorMap;
    private bool skippedPages;

    public TiffDecoder(Stream stream, ReadOptions options)
    {
        (this.stream, file) = (stream, new TiffStructure(stream));
        TiffDirectory first = ReadPages(options);
        pixels = pages[0].Pixels;
        // Reading these as plain TIFF would drop planes, or take time for depth.
        if (first.Numbers(Tag.MetaMorphPlanes).Length > 2)
        {
            throw TiffPixels.Unsupported("a MetaMorph stack");
        }
        if (first.Has(Tag.ZeissInfo) && pages.Count > 1 && !options.Frames)
        {
            throw new InvalidDataException("the axes of a Zeiss LSM file are not read; its pages can still be read as frames.");
        }
        var description = TiffDescription.Parse(first.Field(Tag.Description)?.Data);
        AddPlanesWithoutDirectories(description.ContiguousPlanes(pixels));
        StackLayout layout = description.Layout(pages.Count, pixels, first.Resolution(), options.Frames);

        // To ImageJ a palette is only a way to show measurements, which stay what they are.
        bool expands = pixels.Photometric == Photometric.Palette && description is not (ImageJDescription or OmeDescription);
        (palette, SampleScale scale) = expands ? ReadPalette(first) : (null, pixels.Scale);
        inverted = pixels.Photometric == Photometric.MinIsWhite && scale.Type.Kind() == 'u';
        Alpha alpha = ReadAlpha(first);
        int channels = palette?.Channels ?? pixels.Samples - (alpha == Alpha.None ? 0 : 1);
        var info = new RasterInfo(pixels.Height, pixels.Width, channels, scale)
        {
            Alpha = alpha,
            Stack = PlaneStack.Read(layout.Axes, options),
        };
        var details = new TiffDetails(info, file.Dialect.IsBigEndian, pages[0], TiffMetadata.KeptFields(first))
        {
            Description = layout.IsStale || (expands && description is ShapedDescription) ? null : description,
            HasOtherImages = skippedPages || first.Has(Tag.SubDirectories),
            ColorMap = !expands && first.Field(Tag.ColorMap) is { Type: FieldType.Short } map ? map : null,
        };
        Info = info with { Metadata = TiffMetadata.Read(first, details) with { Voxel = layout.Voxel } };
    }

    public override RasterInfo Info { get; }

    public override long WorkingBytes =>
        pages[0].Compression == TiffCompression.None ? 0 : 2L * pages[0].RowsOf(0) * pages[0].ChunkRowBytes;

    public override void CheckLength()
    {
        double least = 0;
        foreach (TiffPage page in pages)
        {
            least += page.CheckLength(file.Length);
        }
        // Chunks may be absent or share their data, as blank tiles do, but not so as to make gigabytes of a small file.
        Limits.CheckLength(file.Length, Math.Max(least / 64, Info.Bytes / 65536.0));
    }

    public override void Read(Raster raster, CancellationToken cancellationToken)
    {
        for (int plane = 0; plane < pages.Count; plane++)
        {
            int band = Math.Min(pages[plane].ChunkHeight, Limits.MaxRowBytes / Info.RowBytes);
            band = pages[plane].Compression == TiffCompression.None ? Math.Min(band, 256) : band;
            for (int y = 0, count; y < Info.Height; y += count)
            {
                cancellationToken.ThrowIfCancellationRequested();
                count = Math.Min(band, Info.Height - y);
                Span<byte> target = raster.Bytes(((long)plane * Info.Height + y) * Info.RowBytes, count * Info.RowBytes);
                ReadPlane(pages[plane], new Block(0, y, 0, 1, count, Info.Width), target);
            }
        }
    }

    public void Read(int frame, Block box, Span<byte> stored)
    {
        for (int z = 0, length = stored.Length / box.Depth; z < box.Depth; z++)
        {
            ReadPlane(pages[Info.Stack.Plane(frame, box.Z + z)], box, stored.Slice(z * length, length));
        }
    }

    public void Dispose() => rows?.Dispose();

    /// <summary>Turns min-is-white into min-is-black, or back.</summary>
    public static void Invert(Span<byte> stored, RasterInfo info)
    {
        int size = info.SampleType.Size(), pixel = info.PixelBytes, colour = info.Channels * size;
        ulong white = ulong.MaxValue >> (64 - info.Scale.Bits);
        for (int at = 0; at < stored.Length; at += pixel)
        {
            for (int i = 0; i < colour; i++)
            {
                stored[at + i] ^= (byte)(white >> (8 * (i & (size - 1))));
            }
        }
    }

    private void ReadPlane(TiffPage page, Block box, Span<byte> stored)
    {
        if (!ReferenceEquals(rows?.Page, page))
        {
            rows?.Dispose();
            rows = new(stream, file.Dialect, page, buffers);
        }
        int pixel = Info.PixelBytes;
        for (int layer = 0; layer < page.Layers; layer++)
        {
            for (int y = box.Y, height; y < box.Y + box.Height; y += height)
            {
                (int down, int row) = Math.DivRem(y, page.ChunkHeight);
                height = Math.Min(page.ChunkHeight - row, box.Y + box.Height - y);
                for (int x = box.X, width; x < box.X + box.Width; x += width)
                {
                    (int across, int column) = Math.DivRem(x, page.ChunkWidth);
                    width = Math.Min(page.ChunkWidth - column, box.X + box.Width - x);
                    int chunk = (layer * page.Down + down) * page.Across + across;
                    for (int i = 0; i < height; i++)
                    {
                        Span<byte> target = stored.Slice(((y - box.Y + i) * box.Width + x - box.X) * pixel, width * pixel);
                        Place(rows!.Read(chunk, row + i, column, width), page.IsPlanar ? layer : -1, target);
                    }
                }
            }
        }
        if (inverted)
        {
            Invert(stored, Info);
        }
    }

    private void Place(ReadOnlySpan<byte> samples, int channel, Span<byte> target)
    {
        int size = pixels.Scale.Type.Size();
        if (palette is not null)
        {
            palette.Expand(samples, size, target);
        }
        else if (channel < 0)
        {
            samples.CopyTo(target);
        }
        else
        {
            for (int from = 0, to = channel * size; from < samples.Length; from += size, to += size * pixels.Samples)
            {
                samples.Slice(from, size).CopyTo(target[to..]);
            }
        }
    }

    /// <summary>Collects the pages but for thumbnails, pyramid levels and masks, and returns the first one's directory.</summary>
    private TiffDirectory ReadPages(ReadOptions options)
    {
        TiffDirectory? first = null;
        foreach (TiffDirectory directory in file.Directories())
        {
            bool alone = first is null && directory.Next == 0 && !directory.Has(Tag.SubDirectories);
            if ((directory.Number(Tag.NewSubfileType) & 5) != 0 && !alone)
            {
                skippedPages = true;
                continue;
            }
            first ??= directory;
            var found = TiffPixels.Read(directory, options);
            if (pages.Count > 0 && found != pages[0].Pixels)
            {
                throw TiffPixels.Unsupported("pages of different sizes or types");
            }
            if (found.Photometric == Photometric.Palette && first != directory && directory.Field(Tag.ColorMap) is { } map
                && !map.Data.AsSpan().SequenceEqual(firstColorMap ??= first.Field(Tag.ColorMap)?.Data))
            {
                throw TiffPixels.Unsupported("a different palette on each page");
            }
            pages.Add(new(directory, pages.Count > 0 ? pages[0].Pixels : found));
        }
        return first ?? throw TiffPixels.Unsupported("only a thumbnail on its pages, as in a camera's raw file,");
    }

    /// <summary>Past 4 GB, ImageJ describes only the first plane, and lets the others follow its samples.</summary>
    private void AddPlanesWithoutDirectories(int planes)
    {
        TiffPage page = pages[0];
        double planeBytes = (double)page.ChunkRowBytes * pixels.Height * page.Layers;
        if (pages.Count == 1 && page is { Compression: TiffCompression.None, IsTiled: false } && planes <= Limits.MaxPages
            && page.Offsets[0] + 2 * planeBytes <= file.Length && page.Position < page.Offsets[0]
            && (double)planes * page.Chunks <= file.Length)
        {
            for (int plane = 1; plane < planes; plane++)
            {
                pages.Add(page with { Shift = plane * (long)planeBytes });
            }
        }
    }

    private Alpha ReadAlpha(TiffDirectory directory)
    {
        long[] extra = directory.Numbers(Tag.ExtraSamples);
        int index = extra.AsSpan().IndexOfAny(1, 2);
        int colours = pixels.Photometric switch { Photometric.Rgb or Photometric.YCbCr => 3, Photometric.Cmyk => 4, _ => 1 };
        return pixels.Samples <= colours ? Alpha.None
            : index < 0 ? (extra.Length == 0 && colours == 3 && pixels.Samples == 4 ? Alpha.Straight : Alpha.None)
            : index < extra.Length - 1 ? throw TiffPixels.Unsupported("further channels after its alpha")
            : extra[index] == 1 ? Alpha.Premultiplied : Alpha.Straight;
    }

    /// <summary>The map has 16-bit reds, then greens, then blues. It gives 8-bit pixels if that loses nothing.</summary>
    private static (Palette?, SampleScale) ReadPalette(TiffDirectory directory)
    {
        long[] map = directory.Numbers(Tag.ColorMap);
        int count = map.Length / 3;
        int size = Array.TrueForAll(map, value => value % 257 == 0) || Array.TrueForAll(map, value => value < 256) ? 1 : 2;
        var colours = new byte[3 * count * size];
        for (int i = 0; i < colours.Length; i++)
        {
            colours[i] = (byte)(map[i / size % 3 * count + i / size / 3] >> (8 * (i % size)));
        }
        return (new Palette(colours, size, [], mayBeGrey: !directory.Has(Tag.Icc)), SampleScale.Unsigned(8 * size));
    }
}
