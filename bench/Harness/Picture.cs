using GpuAdmm.Imaging;

namespace GpuAdmm.Bench;

/// <summary>Samples with their shape, channels last, and the ways to make test cases from a photograph.</summary>
internal sealed record Picture(float[] Samples, Shape Shape)
{
    public static Picture Read(string path)
    {
        var raster = ImageFile.Read(path);
        return new(raster.GetFrame<float>(), raster.Shape);
    }

    /// <summary>The picture repeated to fill a shape. Grey goes to every channel, and each slice moves one pixel on.</summary>
    public Picture Tiled(Shape shape)
    {
        var samples = new float[shape.Length];
        for (int row = 0, i = 0; row < shape.Depth * shape.Height; row++)
        {
            int z = row / shape.Height, start = (row % shape.Height + z) % Shape.Height * Shape.Width;
            for (int x = 0; x < shape.Width; x++)
            {
                for (int c = 0; c < shape.Channels; c++)
                {
                    samples[i++] = Samples[(start + (x + z) % Shape.Width) * Shape.Channels + c % Shape.Channels];
                }
            }
        }
        return new(samples, shape);
    }

    /// <summary>The middle of the picture, at most this large.</summary>
    public Picture Cropped(int height, int width)
    {
        (height, width) = (Math.Min(height, Shape.Height), Math.Min(width, Shape.Width));
        return Part(new(0, (Shape.Height - height) / 2, (Shape.Width - width) / 2, 1, height, width));
    }

    /// <summary>Without so many rows and columns at the top and the left, and so many at the bottom and the right.</summary>
    public Picture Trimmed(int near, int far) => Part(new(0, near, near, 1, Shape.Height - near - far, Shape.Width - near - far));

    public (Report Report, float[] Result) Denoise(DenoiseOptions? options = null)
    {
        var result = new float[Samples.Length];
        return (TotalVariation.Denoise<float>(Samples, result, Shape, options, Device.Cpu), result);
    }

    public Picture Channel(int channel) => Shape.Channels == 1 ? this : new(
        [.. Enumerable.Range(0, (int)Shape.Pixels).Select(i => Samples[i * Shape.Channels + channel])],
        Shape with { Channels = 1 });

    /// <summary>The mean of the channels.</summary>
    public Picture Grey() =>
        new([.. Samples.Chunk(Shape.Channels).Select(pixel => pixel.Average())], Shape with { Channels = 1 });

    /// <summary>With seeded Gaussian noise, not clipped.</summary>
    public Picture Noisy(double sigma, int seed = 1)
    {
        var random = new Random(seed);
        return Map(value =>
            value + (float)sigma * MathF.Sqrt(-2 * MathF.Log(1 - random.NextSingle())) * float.CosPi(2 * random.NextSingle()));
    }

    public Picture Map(Converter<float, float> change) => this with { Samples = Array.ConvertAll(Samples, change) };

    private Picture Part(Block box)
    {
        var samples = new float[box.Pixels * Shape.Channels];
        box.Copy<float>(Samples, Block.Of(Shape), samples, box, Shape.Channels);
        return new(samples, box.Within(Shape));
    }
}
