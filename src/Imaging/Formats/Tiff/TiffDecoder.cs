namespace GpuAdmm.Imaging;

/// <summary>Reads the pages of a TIFF or BigTIFF file, whole or in blocks.</summary>
internal sealed class TiffDecoder : Decoder, IBlockDecoder, IDisposable
{
    private readonly Stream stream;
    private readonly TiffStructure file;
    private readonly List<TiffPage> pages = [];
    private readonly TiffPixels pixels;
    private readonly TiffPalettes? palettes;
    private readonly bool inverted;
    private readonly TiffRows.ChunkBuffers buffers = new();
    private readonly SortedSet<string> unread = new(StringComparer.Ordinal);
    private TiffRows? rows;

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

        bool splits = layout.Samples == SampleAxis.Planes;
        if (splits)
        {
            pages = pages.TrueForAll(page => page.IsPlanar)
                ? [.. pages.SelectMany(page => Enumerable.Range(0, page.Layers).Select(layer => page with { OnlyLayer = layer }))]
                : throw TiffStructure.Damaged("its description does not fit its samples");
        }

        // To ImageJ a table only shows measurements, which stay what they are. So it does to tifffile, which stores booleans as
        // min-is-white.
        bool onlyShows = description is ImageJDescription or OmeDescription
            || (description is ShapedDescription && (options.IsMeasurement || pixels.Bits == 1));
        bool expands = pixels.Photometric == Photometric.Palette && !onlyShows;
        palettes = expands ? new(pages, file.Dialect, mayBeGrey: !first.Has(Tag.Icc)) : null;
        inverted = pixels.Photometric == Photometric.MinIsWhite && pixels.Scale.Type.Kind() == 'u' && !onlyShows;
        Alpha alpha = layout.Samples == SampleAxis.Unnamed ? ReadAlpha(first) : Alpha.None;
        int channels = splits ? 1 : palettes?.Channels ?? pixels.Samples - (alpha == Alpha.None ? 0 : 1);
        List<TiffField> fields = TiffMetadata.KeptFields(first);
        // Neither an index nor an inverted number is the one that a nodata value or a scale speaks of.
        SampleScale scale = palettes?.Scale ?? (inverted ? pixels.Scale
            : GdalTags.Read(fields, pixels.Scale with { Calibration = description.Calibration }, channels));
        if (scale.NoData is not null && first.Has(Tag.GdalNoData))
        {
            scale.Encode<double>([double.NaN], buffers.Absent = new byte[scale.Type.Size()]);
        }
        var info = new RasterInfo(pixels.Height, pixels.Width, channels, scale)
        {
            Alpha = alpha,
            Stack = PlaneStack.Read(layout.Axes, options),
        };
        var details = new TiffDetails(info, file.Dialect.IsBigEndian, pages[0], fields)
        {
            Description = layout.IsStale || (expands && description is ShapedDescription) ? null : description,
            ColorMap = !expands && pages[0].ColorMap is { Type: FieldType.Short } map ? map : null,
            WasInverted = inverted,
        };
        Note(layout.IsStale && description is ImageJDescription or OmeDescription, "a description that does not fit its pages");
        Note(!expands && pages.Exists(page => !ReferenceEquals(page.ColorMap, pages[0].ColorMap)),
            "the display tables of later pages");
        Info = info with
        {
            Metadata = TiffMetadata.Read(first, details) with
            {
                Voxel = layout.Voxel,
                Unread = [.. unread],
                Doubt = alpha != Alpha.None && pages[0].IsPlanar && description is ShapedDescription { CouldBeFourSlices: true }
                    ? "its four planes are marked as colour and alpha, so the last is left as it is. "
                        + "If they are slices, save them with tifffile's photometric='minisblack'." : null,
            },
        };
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
        for (int layer = page.OnlyLayer ?? 0; layer < (page.OnlyLayer + 1 ?? page.Layers); layer++)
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
                        Place(page, rows!.Read(chunk, row + i, column, width),
                            page is { IsPlanar: true, OnlyLayer: null } ? layer : -1, target);
                    }
                }
            }
        }
        if (inverted)
        {
            Invert(stored, Info);
        }
    }

    private void Place(TiffPage page, ReadOnlySpan<byte> samples, int channel, Span<byte> target)
    {
        int size = pixels.Scale.Type.Size();
        if (palettes is not null)
        {
            palettes.Expand(page, samples, channel, target);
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
        const string Smaller = "its thumbnails, pyramid levels and masks", Later = "the tags of its later pages";
        TiffDirectory? first = null;
        List<TiffField>? firstFields = null;
        foreach (TiffDirectory directory in file.Directories())
        {
            bool alone = first is null && directory.Next == 0 && !directory.Has(Tag.SubDirectories);
            if ((directory.Number(Tag.NewSubfileType) & 5) != 0 && !alone)
            {
                unread.Add(Smaller);
                continue;
            }
            first ??= directory;
            var found = TiffPixels.Read(directory, options);
            if (pages.Count > 0 && found != pages[0].Pixels)
            {
                throw TiffPixels.Unsupported("pages of different sizes or types");
            }
            Note(directory.Has(Tag.SubDirectories), Smaller);
            Note(Enumerable.Range(0, directory.Count).Any(index => TiffMetadata.IsMakers(directory.TagAt(index))),
                "its maker's tags or layers");
            Note(first != directory && !unread.Contains(Later)
                && TiffMetadata.SaysMore(directory, firstFields ??= first.Fields(TiffMetadata.IsDescriptive)), Later);
            TiffField? map = found.Photometric == Photometric.Palette ? directory.Field(Tag.ColorMap) : null;
            TiffField? last = pages.Count > 0 ? pages[^1].ColorMap : null;
            pages.Add(new(directory, pages.Count > 0 ? pages[0].Pixels : found)
            {
                ColorMap = map is null || (last is not null && map.Data.AsSpan().SequenceEqual(last.Data)) ? last : map,
            });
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
            : palettes is not null ? Alpha.Straight
            : index < 0 ? (extra.Length == 0 && colours == 3 && pixels.Samples == 4 ? Alpha.Straight : Alpha.None)
            : index < extra.Length - 1 ? throw TiffPixels.Unsupported("further channels after its alpha")
            : extra[index] == 1 ? Alpha.Premultiplied : Alpha.Straight;
    }

    private void Note(bool present, string part) => unread.UnionWith(present ? [part] : []);
}
