using System.Numerics;
using System.Reflection;
using GpuAdmm.Imaging;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.PixelFormats;
using SixLabors.ImageSharp.Processing;

namespace GpuAdmm.Tests;

public class DenoiseExtensionsTests
{
    private const int Height = 13, Width = 19;
    private const double Weight = 0.1;

    public static TheoryData<string> PixelTypes => [.. typeof(Rgba32).Assembly.GetExportedTypes()
        .Where(type => type.IsValueType && type.IsAssignableTo(typeof(IPixel)) && type != typeof(A8)).Select(type => type.Name)];

    [Theory]
    [MemberData(nameof(PixelTypes))]
    public void EveryPixelTypeIsDenoisedAndKeepsItsAlpha(string name) => typeof(DenoiseExtensionsTests)
        .GetMethod(nameof(CheckPixelType), BindingFlags.NonPublic | BindingFlags.Static)
        .MakeGenericMethod(typeof(Rgba32).Assembly.GetType($"{typeof(Rgba32).Namespace}.{name}"))
        .Invoke(null, BindingFlags.DoNotWrapExceptions, null, null, null);

    [Fact]
    public void SixteenBitGreyIsOneChannelRoundedToNearest()
    {
        using var image = Noisy<La32>();
        float[] expected = [.. Pixels(image).Select(pixel => pixel.L / 65535f)];
        TotalVariation.Denoise<float>(expected, expected, new(Height, Width), new() { Weight = Weight });
        image.Mutate(x => x.Denoise(Weight));
        Samples.AssertClose([.. expected.Select(value => value * 65535.0)], [.. Pixels(image).Select(pixel => pixel.L)], 0.52);
    }

    [Fact]
    public void FloatsAreNeitherScaledNorClamped()
    {
        var shape = new Shape(Height, Width) { Channels = 3 };
        float[] samples = [.. Samples.Edge(shape).Select(value => (float)(4000 * value - 1500))];
        RgbaVector[] pixels = [.. samples.Chunk(3).Select(rgb => new RgbaVector(rgb[0], rgb[1], rgb[2]))];
        using var image = Image.LoadPixelData(pixels, Width, Height);
        image.Mutate(x => x.Denoise(400));
        TotalVariation.Denoise<float>(samples, samples, shape, new() { Weight = 400 });
        Assert.Equal(samples, Pixels(image).SelectMany(pixel => new[] { pixel.R, pixel.G, pixel.B }));
    }

    [Fact]
    public void HiddenColourNeitherLeaksNorChanges()
    {
        Rgba32 visible = new(40, 90, 200, 255), hidden = new(255, 0, 0, 0);
        Rgba32[] pixels = [.. Enumerable.Range(0, Height * Width).Select(i => i % Width > 7 || i % 5 == 0 ? hidden : visible)];
        using var image = Image.LoadPixelData(pixels, Width, Height);
        image.Mutate(x => x.Denoise(1));
        Assert.Equal(pixels, Pixels(image));
    }

    [Fact]
    public void AnAreaIsDenoisedAsAnImageOfItsOwn()
    {
        using var image = Noisy<Rgb24>();
        using var part = image.Clone(x => x.Crop(new Rectangle(5, 2, Width - 5, 7)).Denoise(Weight));
        using var result = image.Clone(x => x.Denoise(new() { Weight = Weight }, area: new Rectangle(5, 2, 100, 7)));
        var expected = Pixels(image).Select((pixel, i) =>
            i % Width >= 5 && i / Width is >= 2 and < 9 ? part[i % Width - 5, i / Width - 2] : pixel);
        Assert.Equal(expected, Pixels(result));
    }

    [Fact]
    public void EachFrameGetsItsOwnWeightAndReport()
    {
        using var image = Noisy<L8>();
        image.Frames.CreateFrame(new L8(7));
        List<Report> reports = [];
        image.Mutate(x => x.Denoise(onReport: reports.Add));
        Assert.Equal([true, false], reports.Select(report => report.Weight > 0));
    }

    [Fact]
    public void CancellationLeavesTheImageAsItWas()
    {
        using var image = Noisy<Rgb24>();
        Rgb24[] before = Pixels(image);
        Assert.Throws<OperationCanceledException>(() => image.Mutate(x => x.Denoise(cancellationToken: new(canceled: true))));
        Assert.Equal(before, Pixels(image));
    }

    private static void CheckPixelType<TPixel>() where TPixel : unmanaged, IPixel<TPixel>
    {
        using var image = Noisy<TPixel>();
        using var same = image.Clone(x => x.Denoise(0));
        Assert.Equal(Pixels(image), Pixels(same));

        // A huge weight leaves the mean of each component, to the precision of the type.
        using var flat = image.Clone(x => x.Denoise(100));
        Vector4[] before = [.. Pixels(image).Select(pixel => pixel.ToScaledVector4())];
        Vector4[] after = [.. Pixels(flat).Select(pixel => pixel.ToScaledVector4())];
        Assert.Equal(before.Select(vector => vector.W), after.Select(vector => vector.W));
        for (int c = 0; c < 3; c++)
        {
            float[] levels = [.. before.Select(vector => vector[c]).Distinct().Order()];
            float step = levels.Zip(levels.Skip(1), (low, high) => high - low).DefaultIfEmpty().Min();
            double mean = before.Average(vector => vector[c]);
            Assert.All(after, vector => Assert.Equal(mean, vector[c], step / 2 + 2e-3));
        }
    }

    private static Image<TPixel> Noisy<TPixel>() where TPixel : unmanaged, IPixel<TPixel>
    {
        float[] samples = Samples.Edge(new Shape(Height, Width) { Channels = 4 }).As<float>();
        var pixels = new TPixel[Height * Width];
        for (int i = 0; i < pixels.Length; i++)
        {
            pixels[i].FromScaledVector4(new Vector4(samples.AsSpan(4 * i)) with { W = 0.6f + 0.4f * i / pixels.Length });
        }
        return Image.LoadPixelData(pixels, Width, Height);
    }

    private static TPixel[] Pixels<TPixel>(Image<TPixel> image) where TPixel : unmanaged, IPixel<TPixel>
    {
        var pixels = new TPixel[image.Width * image.Height];
        image.CopyPixelDataTo(pixels);
        return pixels;
    }
}
