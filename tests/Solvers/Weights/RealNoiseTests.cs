using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

/// <summary>What the automatic choices make of noise that is not plain.</summary>
public class RealNoiseTests : BlockTest
{
    private static readonly Shape Field = new(151, 173);

    [Theory, InlineData("coloured"), InlineData("growing"), InlineData("sparse")]
    public void TheWeightIsNearTheBest(string kind)
    {
        double[] truth = [.. Sensor.Cells(Field).Select(value => (kind == "sparse" ? 1 : 40) * value)],
            u = new double[truth.Length];
        double[] f =
            kind != "coloured" ? Sensor.Expose(truth, 1, 0) : [.. truth.Zip(Sensor.Grain(Field, 2, 0.8), (a, b) => a + b)];
        double weight = TotalVariation.Denoise<double>(f, u, Field).Weight.Value, error = NaiveModels.Rms(u, truth);

        double best = Enumerable.Range(-4, 9).Min(step =>
        {
            TotalVariation.Denoise<double>(f, u, Field, new() { Weight = weight * Math.Pow(1.25, step) });
            return NaiveModels.Rms(u, truth);
        });
        Assert.InRange(20 * Math.Log10(error / best), 0, 0.3);
    }

    [Theory, InlineData("cells", Regularizer.Hessian), InlineData("tiles", Regularizer.Anisotropic)]
    public void TheRegulariserThatSuitsIsChosen(string scene, Regularizer expected)
    {
        double[] truth =
            scene == "cells" ? Sensor.Cells(Field) : NaiveModels.Picture(Field, (y, x) => (y / 9 * 7 + x / 11 * 3) % 5 / 4.0);
        double[] f = truth.Noisy(0.1, 1), u = new double[f.Length], again = new double[f.Length];
        var options = new DenoiseOptions { Regularizer = Regularizer.Auto };

        var report = TotalVariation.Denoise<double>(f, u, Field, options);

        Assert.Equal((expected, Status.Converged), (report.Regularizer, report.Status));
        TotalVariation.Denoise<double>(f, again, Field, report.KeepChoices(options));
        Assert.Equal(u, again);
        TotalVariation.Denoise<double>(f, again, Field);
        Assert.InRange(NaiveModels.Rms(u, truth) / NaiveModels.Rms(again, truth), 0, 0.95);
    }

    [Fact]
    public void OptionsThatCannotBeObeyedAreRefused()
    {
        double[] f = Samples.Edge(Field);
        Assert.All(new DenoiseOptions[]
        {
            new() { Regularizer = Regularizer.Auto, Weight = 1 }, new() { Regularizer = Regularizer.Auto, Noise = Noise.Impulse },
            new() { Regularizer = Regularizer.Auto, Algorithm = Algorithm.Pdhg }, new() { Gain = 1, Weight = 1 },
            new() { Gain = 1, Sigma = 1 }, new() { Offset = 1, Weight = 1 }, new() { Offset = 1, Noise = Noise.Impulse },
        }, options => Assert.Throws<ArgumentException>(() => TotalVariation.Denoise<double>(f, f, Field, options)));
        Assert.Throws<ArgumentException>(() =>
            TotalVariation.Deblur<double>(f, f, Field, PointSpread.Disk(1), new() { Regularizer = Regularizer.Auto }));
    }

    [Fact]
    public void BlocksOfAnySizeChooseAsTheWholeDoes()
    {
        var shape = new Shape(523, 811);
        float[] f = Sensor.Expose([.. Sensor.Cells(shape).Select(value => 10 * value)], 2, 50).As<float>();
        var options = new DenoiseOptions { Tolerance = 0.1 };
        var whole = TotalVariation.Denoise<float>(f, new float[f.Length], shape, options, Device.Cpu with { Threads = 1 });

        foreach (long memory in new[] { 4 << 20, 9 << 20 })
        {
            using var job =
                new BlockDenoiser<float>(new ArrayImage<float>(f, shape), Work + memory, options, new() { Memory = memory });
            job.SolveShard(0);
            var report = job.Solve().Result;
            Assert.Equal((whole.Weight, whole.NoiseModel.Gain.Value), (report.Weight, report.NoiseModel.Gain.Value));
        }
    }

    [Fact]
    public void RealPhotographsAreDenoisedAlikeHoweverTheyAreCropped()
    {
        double mean = Directory.GetFiles(Paths.Shared("noisy-photos"), "*_real.png").Average(path =>
        {
            var raster = ImageFile.Read(path);
            float[] u = raster.GetFrame<float>();
            var (cropped, shape) = Sensor.Cropped(u, raster.Shape, 4);
            double weight = TotalVariation.Denoise<float>(u, u, raster.Shape).Weight.Value;
            Assert.Equal(1, TotalVariation.Denoise<float>(cropped, cropped, shape).Weight.Value / weight, 0.1);
            return ImageQuality.Psnr<float>(
                ImageFile.Read(path.Replace("_real", "_mean", StringComparison.Ordinal)).GetFrame<float>(), u);
        });
        Assert.InRange(mean, 36.45, 40);
    }

    [Fact]
    public void CleanPhotographsAreLeftAlmostAlone() => Assert.All(Directory.GetFiles(Paths.Shared("photos")), path =>
    {
        var raster = ImageFile.Read(path);
        ImageFile.Write(Folder["copy.jpg"], raster, new() { JpegQuality = 90 });
        foreach (float[] f in new[] { raster.GetFrame<float>(), ImageFile.Read(Folder["copy.jpg"]).GetFrame<float>() })
        {
            var u = new float[f.Length];
            TotalVariation.Denoise<float>(f, u, raster.Shape);
            Assert.True(ImageQuality.Psnr<float>(f, u) > 38);
        }
    });
}
