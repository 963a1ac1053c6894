using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>
/// A file that gives one number for each pixel of the inputs, such as a mask or pixel weights. It holds them for every frame,
/// for one frame that stands for all, or for one slice that stands for all.
/// </summary>
internal sealed class SideImage
{
    private readonly Value path;
    private readonly SideFile file;
    private readonly Lazy<Raster> raster;
    private readonly Lazy<MaskNoise> noise;

    public SideImage(Value path, MemoryBudget budget)
    {
        (this.path, file) = (path, new(path.Path(), budget.Bound(new() { IsMeasurement = true })));
        raster = new(() => file.ReadValues());
        noise = new(() => MaskNoise.Of(raster.Value, file.Info, path));
    }

    /// <summary>What to take for 0 in a mask.</summary>
    public MaskNoise Noise => noise.Value;

    private long Planes => (long)file.Info.Frames * file.Info.Shape.Depth;

    /// <exception cref="ArgumentException">The file has none of the sizes that suit this input.</exception>
    public Footprint FootprintBeside(RasterInfo source) =>
        file.Info.Height == source.Height && file.Info.Width == source.Width
        && (Planes == 1 || Planes == source.Shape.Depth || Planes == (long)source.Frames * source.Shape.Depth)
        ? file.Footprint
        : throw new ArgumentException(
            $"{path.Option} '{path.Word}' is {Describe(file.Info)}, but the input is {Describe(source)}.");

    public void Load() => _ = raster.Value;

    /// <summary>The numbers for a frame. A colour pixel counts as its largest channel, a fully transparent one as 0.</summary>
    public TItem[] Pixels<TItem>(Shape shape, int frame, Func<double, TItem> convert)
    {
        RasterInfo own = raster.Value.Info;
        var pixels = new TItem[shape.Pixels];
        var line = new double[own.Width * own.SamplesPerPixel];
        for (int row = 0; row < shape.Depth * shape.Height; row++)
        {
            int plane = (int)(((long)frame * shape.Depth + row / own.Height) % Planes);
            (int ownFrame, int ownSlice) = Math.DivRem(plane, own.Shape.Depth);
            own.Scale.Decode(raster.Value.FrameRow(ownFrame, ownSlice * own.Height + row % own.Height), line.AsSpan());
            for (int x = 0, at = 0; x < own.Width; x++, at += own.SamplesPerPixel)
            {
                double alpha = own.HasAlpha ? line[at + own.Channels] : 1, largest = 0;
                for (int c = 0; c < own.Channels && alpha != 0; c++)
                {
                    largest = Math.MaxMagnitude(largest, own.Alpha == Alpha.Premultiplied ? line[at + c] / alpha : line[at + c]);
                }
                pixels[row * own.Width + x] = convert(largest);
            }
        }
        return pixels;
    }

    private static string Describe(RasterInfo info) => Text.Size(info.Shape with { Channels = 1 }, info.Frames);
}
