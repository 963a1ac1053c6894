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

    /// <summary>What still holds of the metadata for a result of another shape.</summary>
    public Metadata MetadataFor(Shape shape) =>
        new() { Icc = shape.Channels == Channels ? Metadata.Icc : null, Source = Metadata.Source };

    /// <summary>The same raster over the whole range of another type.</summary>
    public RasterInfo As(SampleType type) => this with { Scale = new SampleScale(type) };
}
