using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>A file that gives one number for each pixel of the inputs, such as a mask or pixel weights.</summary>
internal sealed class SideImage(Value path)
{
    private readonly Raster raster = ImageFile.Read(path.Path());

    /// <summary>
    /// The numbers for a frame. The file holds them for every frame, for one frame that stands for all, or for one slice that
    /// stands for all. A colour pixel counts as its largest channel, and a fully transparent one as 0.
    /// </summary>
    /// <exception cref="ArgumentException">The file has none of these sizes.</exception>
    public double[] Pixels(Raster source, int frame)
    {
        Shape own = raster.Shape, wanted = source.Shape;
        long planes = (long)raster.Frames * own.Depth;
        if (own.Height != wanted.Height || own.Width != wanted.Width
            || (planes != 1 && planes != wanted.Depth && planes != (long)source.Frames * wanted.Depth))
        {
            throw new ArgumentException(
                $"{path.Option} '{path.Word}' is {Describe(raster)}, but the input is {Describe(source)}.");
        }
        int area = own.Height * own.Width, loaded = -1;
        double[] pixels = new double[wanted.Pixels], samples = new double[own.Length];
        bool[] holes = [];
        for (int slice = 0; slice < wanted.Depth; slice++)
        {
            (int ownFrame, int ownSlice) = Math.DivRem((int)(((long)frame * wanted.Depth + slice) % planes), own.Depth);
            if (ownFrame != loaded)
            {
                raster.CopyFrame(loaded = ownFrame, samples.AsSpan());
                holes = raster.FindHoles(ownFrame);
            }
            for (int i = 0; i < area * own.Channels; i++)
            {
                int sample = ownSlice * area * own.Channels + i;
                ref double pixel = ref pixels[slice * area + i / own.Channels];
                pixel = holes[sample / own.Channels] ? 0 : Math.MaxMagnitude(pixel, samples[sample]);
            }
        }
        return pixels;
    }

    private static string Describe(Raster raster) => Text.Size(raster.Shape with { Channels = 1 }, raster.Frames);
}
