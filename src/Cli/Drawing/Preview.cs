using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>Draws before, after and what was removed, side by side, for the middle slice of the first frame.</summary>
internal sealed class Preview
{
    private const int Gutter = 8;

    private readonly string path;
    private readonly Shape shape;
    private readonly double[] before;
    private readonly Raster canvas;

    /// <summary>Keeps the picture before, and checks that the file can be written.</summary>
    public Preview(string path, double[] before, Shape shape)
    {
        (this.path, this.shape) = (path, shape);
        this.before = MiddleSlice(before);
        canvas = new(Panels(shape), SampleType.UInt8);
        ImageFile.CheckWritable(path, canvas);
    }

    public static Footprint FootprintOf(Shape shape) =>
        new(sizeof(double) * shape.Length / shape.Depth + Panels(shape).Length, 0);

    /// <summary>
    /// All three panels share one scale, and in the third mid-grey means no change. Data deeper than 8 bits rarely spans its
    /// type, so it is shown over the result's own range.
    /// </summary>
    public void Write(Raster result, CancellationToken cancellationToken)
    {
        double[] after = MiddleSlice(result.GetFrame<double>());
        double black = after.Min(), range = after.Max() - black;
        if (result.SampleType == SampleType.UInt8 || range == 0)
        {
            (black, range) = (0, 1);
        }
        Span<byte> pixels = canvas.GetStoredSamples<byte>();
        pixels.Fill(byte.MaxValue);
        int channels = canvas.Shape.Channels, panel = (shape.Width + Gutter) * channels;
        for (int pixel = 0; pixel < shape.Height * shape.Width; pixel++)
        {
            for (int c = 0; c < channels; c++)
            {
                int from = pixel * shape.Channels + c;
                int to = (pixel / shape.Width * canvas.Shape.Width + pixel % shape.Width) * channels + c;
                pixels[to] = Level((before[from] - black) / range);
                pixels[to + panel] = Level((after[from] - black) / range);
                pixels[to + 2 * panel] = Level((before[from] - after[from]) / range + 0.5);
            }
        }
        ImageFile.Write(path, canvas, null, cancellationToken);
    }

    private static Shape Panels(Shape shape) =>
        new(shape.Height, 3 * shape.Width + 2 * Gutter) { Channels = shape.Channels == 3 ? 3 : 1 };

    private static byte Level(double value) => byte.CreateSaturating(Math.Round(byte.MaxValue * value));

    private double[] MiddleSlice(double[] samples)
    {
        int length = samples.Length / shape.Depth;
        return shape.Depth == 1 ? samples : samples.AsSpan(shape.Depth / 2 * length, length).ToArray();
    }
}
