namespace GpuAdmm.Imaging;

/// <summary>What the samples of a page are. All the pages of one raster agree on it.</summary>
internal sealed record TiffPixels(int Height, int Width, int Samples, int Bits, SampleScale Scale, Photometric Photometric)
{
    public static TiffPixels Read(TiffDirectory directory, ReadOptions options)
    {
        long height = directory.Number(Tag.Height), width = directory.Number(Tag.Width);
        Limits.CheckPixels(1, height, width, options);
        long samples = directory.Number(Tag.SamplesPerPixel, 1);
        long bits = Uniform(Tag.BitsPerSample), format = Uniform(Tag.SampleFormat);
        if (samples is < 1 or > ushort.MaxValue)
        {
            throw TiffStructure.Damaged($"it claims {samples} samples a pixel");
        }
        SampleScale scale = (format, bits) switch
        {
            (1 or 4, >= 1 and <= 32) => SampleScale.Unsigned((int)bits),
            (1 or 4, 64) => new(SampleType.UInt64),
            (2, >= 2 and <= 32) => new(SampleScale.Unsigned((int)bits).Type + 1, (1L << ((int)bits - 1)) - 1),
            (2, 64) => new(SampleType.Int64),
            (3, 16 or 32 or 64) => new(SampleTypes.Find('f', (int)bits / 8)!.Value),
            (5 or 6, _) => throw Unsupported("complex samples"),
            _ => throw Unsupported($"{bits}-bit samples of format {format}"),
        };
        var photometric = (Photometric)Math.Min(directory.Number(Tag.Photometric, samples >= 3 ? 2 : 1), ushort.MaxValue);
        photometric = photometric switch
        {
            Photometric.Rgb when samples < 3 => Photometric.MinIsBlack,
            Photometric.Cmyk when samples < 4 => Photometric.MinIsBlack,
            Photometric.Palette when samples > 2 || bits > 16 => throw Unsupported("a palette and more than an alpha"),
            Photometric.YCbCr when directory.Number(Tag.Compression) != (int)TiffCompression.Jpeg || samples != 3
                || directory.Number(Tag.PlanarConfiguration) == 2 => throw Unsupported("YCbCr colour outside interleaved JPEG"),
            (Photometric)8 or (Photometric)9 or (Photometric)10 => throw Unsupported("Lab colour"),
            (Photometric)32803 or (Photometric)34892 => throw Unsupported("a camera's raw data"),
            (Photometric)4 or > Photometric.YCbCr => throw Unsupported($"the photometric interpretation {(int)photometric}"),
            _ => photometric,
        };
        return new((int)height, (int)width, (int)samples, (int)bits, scale, photometric);

        long Uniform(Tag tag) => directory.Numbers(tag) is not [long first, ..] values ? 1
            : values.AsSpan().ContainsAnyExcept(first) ? throw Unsupported("channels of different depths or types")
            : first;
    }

    public static InvalidDataException Unsupported(string what) => new($"TIFF with {what} is not supported.");
}

/// <summary>
/// Where a page's samples lie: in a grid of chunks, which are strips or tiles, for each channel if it is planar.
/// </summary>
internal sealed record TiffPage
{
    public TiffPage(TiffDirectory directory, TiffPixels pixels)
    {
        (Position, Pixels, IsTiled) = (directory.Position, pixels, directory.Has(Tag.TileWidth));
        IsPlanar = pixels.Samples > 1 && directory.Number(Tag.PlanarConfiguration) == 2;
        IsBitReversed = directory.Number(Tag.FillOrder) == 2;
        Compression = ReadCompression(int.CreateSaturating(directory.Number(Tag.Compression, 1)), pixels);
        Predictor = Compression is TiffCompression.Lzw or TiffCompression.Deflate or TiffCompression.Zstandard
            ? directory.Number(Tag.Predictor, 1) : 1;
        if (Predictor > 3 || (Predictor > 1 && pixels.Scale.IsPartial))
        {
            throw TiffPixels.Unsupported($"predictor {Predictor} on {pixels.Bits}-bit samples");
        }

        long width = IsTiled ? directory.Number(Tag.TileWidth) : pixels.Width;
        long height = IsTiled ? directory.Number(Tag.TileHeight) : Math.Min(directory.Number(Tag.RowsPerStrip), pixels.Height);
        height = height == 0 && !IsTiled ? pixels.Height : height;
        if (width == 0 || height is 0 or > int.MaxValue
            || (double)width * pixels.Samples * pixels.Scale.Type.Size() > Limits.MaxRowBytes
            || (IsTiled && (double)width * height > Math.Max(4.0 * pixels.Width * pixels.Height, 1 << 24)))
        {
            throw TiffStructure.Damaged("its strips or tiles have an impossible size");
        }
        (ChunkWidth, ChunkHeight) = ((int)width, (int)height);
        Offsets = directory.Numbers(directory.Has(Tag.TileOffsets) ? Tag.TileOffsets : Tag.StripOffsets);
        ByteCounts = directory.Numbers(directory.Has(Tag.TileByteCounts) ? Tag.TileByteCounts : Tag.StripByteCounts);
        double chunks = (double)Across * Down * Layers;
        if (Offsets.Length < chunks || (Compression != TiffCompression.None && ByteCounts.Length < chunks))
        {
            throw TiffStructure.Damaged("it has too few strips or tiles for its size");
        }
    }

    /// <summary>The offset of the page's directory.</summary>
    public long Position { get; }

    public TiffPixels Pixels { get; }

    public TiffCompression Compression { get; }

    public long Predictor { get; }

    public bool IsTiled { get; }

    public bool IsPlanar { get; }

    public bool IsBitReversed { get; }

    public int ChunkWidth { get; }

    public int ChunkHeight { get; }

    public long[] Offsets { get; }

    public long[] ByteCounts { get; }

    /// <summary>Added to every offset, for a plane that has no directory of its own.</summary>
    public long Shift { get; init; }

    /// <summary>The one layer that is this plane, where a description says that the layers are not channels.</summary>
    public int? OnlyLayer { get; init; }

    /// <summary>The palette's tag, if it has one. Pages with equal ones share it.</summary>
    public TiffField? ColorMap { get; init; }

    public int Across => (Pixels.Width - 1) / ChunkWidth + 1;

    public int Down => (Pixels.Height - 1) / ChunkHeight + 1;

    /// <summary>The number of grids.</summary>
    public int Layers => IsPlanar ? Pixels.Samples : 1;

    public int Chunks => Across * Down * Layers;

    /// <summary>The samples of one pixel that lie in one chunk.</summary>
    public int ChunkSamples => Pixels.Samples / Layers;

    public int ChunkRowBytes => (int)PackedBits.RowBytes((long)ChunkWidth * ChunkSamples, Pixels.Bits);

    /// <summary>The rows of a chunk that lie within the page.</summary>
    public int RowsOf(int chunk) => Math.Min(ChunkHeight, Pixels.Height - chunk / Across % Down * ChunkHeight);

    /// <summary>
    /// Whether the writer left a chunk of zeros or of missing samples out, as geographic and slide-scanning software does.
    /// </summary>
    public bool IsAbsent(int chunk) => Offsets[chunk] == 0 && chunk < ByteCounts.Length && ByteCounts[chunk] == 0;

    /// <summary>Checks that every chunk lies in the file, and returns the fewest bytes that could encode them all.</summary>
    public double CheckLength(long fileLength)
    {
        double total = 0;
        for (int chunk = 0; chunk < Chunks; chunk++)
        {
            double bytes = IsAbsent(chunk) ? 0 : (double)RowsOf(chunk) * ChunkRowBytes;
            double least = Compression switch
            {
                TiffCompression.None => bytes,
                TiffCompression.PackBits => bytes / 64,
                TiffCompression.Deflate => bytes / Limits.MaxDeflateRatio,
                TiffCompression.Zstandard => bytes / Limits.MaxZstandardRatio,
                TiffCompression.Lzw or TiffCompression.Jpeg => bytes / 4096,
                _ => bytes / ChunkRowBytes / 8,
            };
            long stored = Compression == TiffCompression.None ? (long)bytes : ByteCounts[chunk];
            Limits.CheckLength(stored, least);
            Limits.CheckLength(fileLength, (double)Offsets[chunk] + Shift + stored);
            total += least;
        }
        return total > 0 || IsTiled ? total : throw TiffStructure.Damaged("a page has no data");
    }

    private static TiffCompression ReadCompression(int code, TiffPixels pixels) => (TiffCompression)code switch
    {
        TiffCompression.OldDeflate => TiffCompression.Deflate,
        TiffCompression.Jpeg when pixels.Bits != 8 || pixels.Samples > 4 =>
            throw TiffPixels.Unsupported("JPEG of other than 8 bits"),
        >= TiffCompression.CcittRle and <= TiffCompression.CcittFax4 when pixels.Bits * pixels.Samples != 1 =>
            throw TiffStructure.Damaged("fax compression needs one bit a pixel"),
        (>= TiffCompression.None and <= TiffCompression.Lzw or TiffCompression.Jpeg or TiffCompression.Deflate
            or TiffCompression.PackBits or TiffCompression.Zstandard) and var known => known,
        _ => throw TiffPixels.Unsupported(code switch
        {
            6 => "old-style JPEG compression",
            33003 or 33005 or 34712 => "JPEG 2000 compression",
            34887 => "LERC compression",
            34925 => "LZMA compression",
            50001 => "WebP compression",
            _ => $"compression {code}",
        }),
    };
}
