using System.Numerics;
using GpuAdmm.Imaging;
using GpuAdmm.Solvers;

namespace GpuAdmm.Tests;

public class AutoWeightTests
{
    private const double Sigma = 0.1;

    private static readonly Shape Square = new(96, 96);

    private static readonly Dictionary<string, (Shape Shape, DenoiseOptions Options)> Cases = new()
    {
        ["signal"] = (new(5003), new()),
        ["image"] = (new(151, 223), new()),
        ["column"] = (new(3001, 1), new()),
        ["strip"] = (new(3, 7001), new()),
        ["coupled"] = (new(101, 83) { Channels = 3 }, new()),
        ["separate"] = (new(101, 83) { Channels = 3 }, new() { SeparateChannels = true }),
        ["many channels"] = (new(41, 37) { Channels = 12 }, new()),
        ["anisotropic"] = (new(101, 131), new() { Regularizer = Regularizer.Anisotropic }),
        ["volume"] = (new(29, 31, 37), new()),
        ["thin volume"] = (new(131, 67, 2), new()),
        ["thick slices"] = (new(19, 41, 37), new() { Spacing = [3, 1, 1] }),
        ["microns"] = (new(101, 131), new() { Spacing = [2e-3, 1e-3] }),
        ["hessian"] = (new(101, 131), new() { Regularizer = Regularizer.Hessian }),
        ["hessian in microns"] = (new(19, 41, 37), new() { Regularizer = Regularizer.Hessian, Spacing = [3e-3, 1e-3, 1e-3] }),
        ["known sigma"] = (new(101, 131), new() { Sigma = Sigma }),
    };

    public static TheoryData<string> CaseNames => [.. Cases.Keys];

    [Theory]
    [MemberData(nameof(CaseNames))]
    public void NearlyMatchesTheBestWeight(string name)
    {
        var (shape, options) = Cases[name];
        double[] clean = Scene(shape);
        var (report, loss) = Loss(clean.As<float>(), clean.Noisy(Sigma, seed: 1).As<float>(), shape, options);
        Assert.InRange(report.NoiseLevel.Value, 0.93 * Sigma, 1.07 * Sigma);
        Assert.InRange(loss, 0, 0.4);
    }

    [Theory]
    [InlineData(5, 0.6)]
    [InlineData(15, 0.25)]
    [InlineData(25, 0.25)]
    [InlineData(50, 0.25)]
    public void PhotographsLoseLittleOnAverage(double levels, double limit)
    {
        double meanLoss = Directory.GetFiles(Paths.Shared("photos"), "*.png").Average(path =>
        {
            var raster = ImageFile.Read(path);
            float[] clean = raster.GetFrame<float>();
            return Loss(clean, clean.Widened().Noisy(levels / 255, seed: 2).As<float>(), raster.Shape, new()).Decibels;
        });
        Assert.InRange(meanLoss, 0, limit);
    }

    [Theory]
    [InlineData(4000, -1000)]
    [InlineData(10 / 65535.0, 1000 / 65535.0)]
    [InlineData(1e-30, 0)]
    [InlineData(1e30, 0)]
    public void FollowsTheScaleOfTheData(double scale, double offset)
    {
        double[] noisy = Scene(Square).Noisy(Sigma, seed: 3), scaled = [.. noisy.Select(value => scale * value + offset)];
        double expected = Choose(noisy, Square).Weight;
        Assert.Equal(expected, Choose(scaled.As<float>(), Square).Weight / scale, 0.02 * expected);
        double[] tiny = [.. scaled.Select(value => value * 1e-200)];
        Assert.Equal(expected, Choose(tiny, Square).Weight / scale * 1e200, 0.02 * expected);
    }

    [Fact]
    public void GreyStoredAsColourGetsTheSameSmoothing()
    {
        double[] grey = Scene(Square).Noisy(Sigma, seed: 4);
        double[] colour = [.. grey.SelectMany(value => new[] { value, value, value })];
        double ratio = Choose(colour, Square with { Channels = 3 }).Weight / Choose(grey, Square).Weight;
        Assert.InRange(ratio / Math.Sqrt(3), 0.9, 1.1);
    }

    [Theory]
    [InlineData("clipped")]
    [InlineData("padded")]
    [InlineData("textured")]
    [InlineData("hot pixels")]
    public void NoiseIsMeasuredWhereItCanBeSeen(string spoiler)
    {
        var shape = new Shape(200, 200);
        double[] texture = Samples.Gaussian(shape.Length, seed: 5, 3 * Sigma);
        double[] image = [.. Samples.Gaussian(shape.Length, seed: 6, Sigma).Select((noise, i) => (spoiler, i % 200 < 140) switch
        {
            ("clipped", true) => Math.Max(noise, 0),
            ("padded", true) => 0.5,
            ("textured", true) => 0.5 + noise + texture[i],
            ("hot pixels", _) when i % 397 == 0 => 50 + noise,
            _ => 0.5 + noise,
        })];
        Assert.InRange(Choose(image, shape).NoiseLevel.Value, 0.93 * Sigma, 1.07 * Sigma);
    }

    [Fact]
    public void NoiseWithoutHighFrequenciesIsStillFound()
    {
        var shape = new Shape(160, 160);
        double[] white = Samples.Gaussian(shape.Length + 161, seed: 7, Sigma), clean = Scene(shape);
        double[] noisy = [.. clean.Select((value, i) => value + (white[i] + white[i + 1] + white[i + 160] + white[i + 161]) / 4)];
        Assert.InRange(Choose(noisy, shape).NoiseLevel.Value, 0.45 * Sigma, 0.65 * Sigma);
    }

    [Fact]
    public void ImagesWithoutNoiseGetNoWeight()
    {
        double[] disk = [.. Enumerable.Range(0, 96 * 96).Select(i => double.Hypot(i / 96 - 48, i % 96 - 48) < 30 ? 1.0 : 0)];
        Assert.Equal(new(0, 0), Choose(disk, Square) with { Noise = null });
        Assert.Equal(new(0, 0), Choose(new double[96 * 96], Square) with { Noise = null });
    }

    [Fact]
    public void TheWeightGrowsWithTheSigmaGiven()
    {
        double[] noisy = Scene(Square).Noisy(Sigma, seed: 8), sigmas = [0, 0.02, 0.08, 0.1, 0.14, 0.2, 1];
        WeightChoice[] choices = [.. sigmas.Select(sigma => Choose(noisy, Square, new() { Sigma = sigma }))];
        Assert.Equal(sigmas, choices.Select(choice => choice.NoiseLevel.Value));
        Assert.Equal(0, choices[0].Weight);
        Assert.All(choices.Zip(choices.Skip(1)), pair => Assert.True(pair.First.Weight < pair.Second.Weight));
    }

    [Fact]
    public void EverySmallShapeGetsASaneWeight()
    {
        int[] extents = [1, 2, 3, 7, 9, 23];
        var shapes = from d in extents from h in extents from w in extents select new Shape(d, h, w) { Channels = 1 + h % 2 };
        foreach (var shape in shapes)
        {
            double weight = Choose(Samples.Gaussian(shape.Length, seed: 9).As<float>(), shape).Weight;
            Assert.InRange(weight, shape.Pixels > 1 ? double.Epsilon : 0, shape.Pixels > 1 ? 100 : 0);
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(9001)]
    [InlineData(99 * 99 - 1)]
    public void ABadSampleIsNamedByItsPlaceInTheInput(int place)
    {
        double[] samples = Samples.Gaussian(99 * 99, seed: 10);
        samples[place] = double.NaN;
        var error = Assert.Throws<ArgumentException>(() => TotalVariation.Denoise<double>(samples, samples, new(99, 99)));
        Assert.Contains($"Sample {place} ", error.Message, StringComparison.Ordinal);
    }

    private static WeightChoice Choose<T>(T[] samples, Shape shape, DenoiseOptions options = null)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        AutoWeight.Choose<T>(new(samples, shape), options ?? new DenoiseOptions(), threads: 2, default);

    /// <summary>Waves cut by edges, a little different in each channel.</summary>
    private static double[] Scene(Shape shape) => [.. Enumerable.Range(0, (int)shape.Length).Select(i =>
    {
        int pixel = i / shape.Channels, x = pixel % shape.Width, y = pixel / shape.Width % shape.Height;
        int z = pixel / shape.Width / shape.Height;
        double wave = Math.Sin(x / 9.0 + i % shape.Channels / 3.0) + Math.Cos(y / 7.0 + x / 31.0 + z / 5.0);
        return 0.4 + 0.1 * wave + (wave > 0.3 ? 0.2 : 0);
    })];

    /// <summary>The automatic result, and how far the PSNR climbs when the weight moves away from it in steps of 12%.</summary>
    private static (Report Report, double Decibels) Loss(float[] clean, float[] noisy, Shape shape, DenoiseOptions options)
    {
        var result = new float[noisy.Length];
        var report = TotalVariation.Denoise<float>(noisy, result, shape, options, Device.Cpu);
        double automatic = ImageQuality.Psnr<float>(clean, result), best = automatic;
        foreach (double step in new[] { 1.12, 1 / 1.12 })
        {
            for (double weight = report.Weight.Value * step; ; weight *= step)
            {
                TotalVariation.Denoise<float>(noisy, result, shape, options with { Weight = weight }, Device.Cpu);
                double psnr = ImageQuality.Psnr<float>(clean, result);
                if (psnr <= best)
                {
                    break;
                }
                best = psnr;
            }
        }
        return (report, best - automatic);
    }
}
