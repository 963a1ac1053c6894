namespace GpuAdmm.Imaging;

internal enum Alpha
{
    None,
    Straight,
    Premultiplied,
}

/// <summary>
/// All that is known of a raster but its samples. These lie in planes, row-major, with channels and alpha last.
/// </summary>
/// <param name="Height">The rows of a plane.</param>
/// <param name="Width">The pixels in a row.</param>
/// <param name="Channels">The samples in a pixel, not counting alpha.</param>
/// <param name="Scale">The stored type and its range.</param>
internal sealed record RasterInfo(int Height, int Width, int Channels, SampleScale Scale)
{
    public Alpha Alpha { get; init; }

    public PlaneStack Stack { get; init; } = PlaneStack.Single;

    /// <summary>Whether the single row is a one-dimensional signal, not an image.</summary>
    public bool IsSignal { get; init; }

    public Metadata Metadata { get; init; } = new();

    /// <summary>Whether some sample is known to be missing. A header alone cannot tell.</summary>
    public bool HasMissing { get; init; }

    /// <inheritdoc cref="ReadOptions.ShowMissing"/>
    public bool ShowsMissing { get; init; }

    /// <summary>Whether the type was asked for, so that no other may be written.</summary>
    public bool IsTypeChosen { get; init; }

    /// <summary>Whether the output's name asks for compression.</summary>
    public bool IsCompressed { get; init; }

    /// <summary>Whether frames bridge missing samples, and leave them as they are when stored.</summary>
    public bool HidesMissing => HasMissing && !ShowsMissing;

    public SampleType SampleType => Scale.Type;

    public bool NeedsDoublePrecision => SampleType != SampleType.Float32 && Scale.Bits > 24;

    public bool HasAlpha => Alpha != Alpha.None;

    public int Frames => Stack.Frames;

    /// <summary>The shape of one frame, without alpha.</summary>
    public Shape Shape =>
        Stack.IsVolume ? new(Stack.Depth, Height, Width) { Channels = Channels }
        : IsSignal ? new(Width) { Channels = Channels }
        : new(Height, Width) { Channels = Channels };

    /// <summary>The pixel's size along each axis of <see cref="Shape"/>, as a multiple of the smallest.</summary>
    public double[]? Spacing
    {
        get
        {
            if (Metadata.Voxel is not { } voxel)
            {
                return null;
            }
            double depth = Stack.JoinsTime ? Math.Min(voxel.Y, voxel.X) : voxel.Z;
            double[] sizes = Stack.IsVolume ? [depth, voxel.Y, voxel.X] : [voxel.Y, voxel.X];
            double smallest = sizes.Min();
            return Array.ConvertAll(sizes, size => size / smallest);
        }
    }

    public int SamplesPerPixel => Channels + (HasAlpha ? 1 : 0);

    public int PixelBytes => SamplesPerPixel * SampleType.Size();

    public int RowBytes => checked(Width * PixelBytes);

    /// <summary>The rows of all planes together.</summary>
    public long Rows => (long)Stack.Planes * Height;

    public long Bytes => Rows * RowBytes;

    public static RasterInfo Of(Shape shape, SampleType type, int frames = 1)
    {
        StackAxis[] time = frames > 1 ? [new('T', frames)] : [];
        return new(shape.Height, shape.Width, shape.Channels, new SampleScale(type))
        {
            IsSignal = shape.Rank == 1,
            Stack = new(shape.Rank == 3 ? [.. time, new('Z', shape.Depth)] : time),
        };
    }

    /// <summary>Hands over the stored samples of a block in contiguous runs, each with its offset in the whole.</summary>
    public void Scatter(int frame, Block box, ReadOnlySpan<byte> stored, Action<long, ReadOnlySpan<byte>> place)
    {
        int rows = box.Width == Width ? box.Height : 1, length = rows * box.Width * PixelBytes;
        for (int z = box.Z; z < box.Z + box.Depth; z++)
        {
            for (int y = box.Y; y < box.Y + box.Height; y += rows, stored = stored[length..])
            {
                place(((long)Stack.Plane(frame, z) * Height + y) * RowBytes + box.X * PixelBytes, stored[..length]);
            }
        }
    }

    /// <summary>What still holds of the metadata for a result of another shape.</summary>
    public Metadata MetadataFor(Shape shape) =>
        new() { Icc = shape.Channels == Channels ? Metadata.Icc : null, Source = Metadata.Source };

    /// <inheritdoc cref="SampleScale.As"/>
    public RasterInfo As(SampleType type) => this with { Scale = Scale.As(type, HasMissing) };

    /// <summary>Whether asking for a type changes anything, as it does for a depth that only partly fills that type.</summary>
    public bool Differs(SampleType? type) => type is { } asked && (asked != SampleType || Scale.IsPartial);

    /// <summary>With what a job was told of its output: its type, and the spacing if the file has none.</summary>
    public RasterInfo Told(SampleType? type, IReadOnlyList<double>? spacing) => this with
    {
        IsTypeChosen = type is not null,
        Metadata = Metadata.Voxel is null && spacing is [.., double y, double x]
            ? Metadata with { Voxel = new(spacing.Count > 2 ? spacing[0] : Math.Min(y, x), y, x) { IsGiven = true } }
            : Metadata,
    };
}
