using GpuAdmm.Imaging;
using GpuAdmm.Splitting;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.PixelFormats;
using SixLabors.ImageSharp.Processing;

namespace GpuAdmm.Tests;

public class InpaintTests
{
    [Theory]
    [InlineData(true, Regularizer.Isotropic), InlineData(false, Regularizer.Isotropic)]
    [InlineData(false, Regularizer.Anisotropic)]
    public void ALargeHoleAndSparsePixelsConvergeWithDefaults(bool hole, Regularizer kind)
    {
        var (shape, random) = (new Shape(256, 256), new Random(1));
        var raster = ImageFile.Read(Path.Combine(Paths.Root, "samples", "camera.png"));
        float[] photo = raster.GetFrame<float>();
        bool[] missing = [.. NaiveModels.Picture(shape, (y, x) =>
            hole ? y is >= 64 and < 192 && x is >= 64 and < 192 ? 1 : 0 : random.NextDouble())
            .Select(value => value > 0.05)];
        float[] f = [.. missing.Select((lost, i) => lost ? float.NaN : photo[i / 256 * raster.Shape.Width + i % 256])];
        float[] u = new float[f.Length];

        var report = TotalVariation.Inpaint<float>(f, u, shape, missing, new() { Regularizer = kind });

        Assert.Equal(Status.Converged, report.Status);
        Assert.InRange(report.Iterations, 1, hole ? 1000 : 3000);
        Assert.True(u.Zip(f)
            .All(pair => float.IsNaN(pair.Second) ? pair.First is >= -1e-6f and <= 1.000001f : pair.First == pair.Second));
    }

    [Theory, MemberData(nameof(EveryModel))]
    public void AFlatColourFillsItsHoles(Noise noise, Regularizer kind, double weight)
    {
        var shape = new Shape(5, 7) { Channels = 3 };
        float[] truth = [.. Enumerable.Range(0, 105).Select(i => new[] { 0.1f, 0.7f, 0.33f }[i % 3])], u = new float[105];
        bool[] missing = [.. Enumerable.Range(0, 35).Select(i => i is 9 or 24)];
        var report = TotalVariation.Inpaint<float>(
            truth, u, shape, missing, new() { Noise = noise, Regularizer = kind, Weight = weight });
        Assert.Equal(Status.Converged, report.Status);
        Assert.All(u.Zip(truth), pair => Assert.Equal(pair.Second, pair.First, 1e-6f));
    }

    public static MatrixTheoryData<Noise, Regularizer, double> EveryModel =>
        new(Enum.GetValues<Noise>(), NaiveModels.Regularizers, [0, 0.3]);

    [Fact]
    public void AMaskMayMarkSingleSamplesOfAVolume()
    {
        var shape = new Shape(5, 6, 7) { Channels = 2 };
        double[] truth = [.. Enumerable.Range(0, 420).Select(i => i / 2 % 7 < 3 ? 1.0 + i % 2 : -4)];
        bool[] missing = [.. Enumerable.Range(0, 420).Select(i => i % 37 == 5)];
        double[] u = [.. truth.Select((value, i) => missing[i] ? double.PositiveInfinity : value)];
        TotalVariation.Inpaint<double>(u, u, shape, missing, new() { Regularizer = Regularizer.Anisotropic, Tolerance = 1e-9 });
        Samples.AssertClose(truth, u, 1e-4);
    }

    [Fact]
    public void TheNoiseIsMeasuredAroundTheHoles()
    {
        var shape = new Shape(64, 64);
        double[] truth = NaiveModels.Shapes(shape), u = truth.Noisy(0.05, 1);
        bool[] missing = [.. Samples.Gaussian(u.Length, 2).Select(draw => draw > 0.8)];
        var report = TotalVariation.Inpaint<double>(u, u, shape, missing, new() { Denoise = true });
        Assert.InRange(report.NoiseLevel.Value, 0.045, 0.065);
        Assert.InRange(NaiveModels.Rms(u.Where((_, i) => !missing[i]), truth.Where((_, i) => !missing[i])), 0, 0.025);
    }

    [Fact]
    public void ABadMaskIsRefused()
    {
        float[] u = [1, 2, 3, 4];
        Assert.Throws<ArgumentException>("missing", () => TotalVariation.Inpaint<float>(u, u, new(2, 2), [true, false]));
        Assert.Throws<ArgumentException>("missing", () =>
            TotalVariation.Inpaint<float>(u, u, new(2, 2), [true, true, true, true]));
        Assert.Throws<ArgumentException>("input", () =>
            TotalVariation.Inpaint<float>(u, u, new(2, 2), new bool[4], new() { UpperBound = 3 }));
    }

    [Fact]
    public void BothConstrainedMethodsAgreeOnAFewHaarCoefficients()
    {
        var (shape, haar) = (new Shape(16, 16), Operator.Haar(new(16, 16), 4));
        var known = Operator.Mask([.. Enumerable.Range(0, haar.Rows).Select(i => i > 1024 && i % 311 == 0)]) * haar;
        double[] data = known.Apply<double>(NaiveModels.Shapes(shape));
        double Least(Method method) =>
            TotalVariation.Constrained<double>(data, new double[256], shape, known, new() { Method = method }).Objective;
        Assert.Equal(1, Least(Method.BregmanOperatorSplitting) / Least(Method.Admm), 1e-3);
    }

    [Theory, InlineData(Method.Admm), InlineData(Method.BregmanOperatorSplitting)]
    public void ContradictoryConstraintsEndInAStatus(Method method)
    {
        double[] u = [7, 7, 7];
        var twice = Operator.Stack(Operator.Identity(3), Operator.Identity(3));
        Assert.Equal(Status.Infeasible,
            TotalVariation.Constrained<double>([1, 2, 3, 3, 2, 1], u, new(3), twice, new() { Method = method }).Status);
        Assert.Equal([7, 7, 7], u);
        Assert.Throws<ArgumentException>("options", () =>
            TotalVariation.Constrained<double>(new double[6], u, new(3), twice, new() { Weight = 1 }));
    }

    [Fact]
    public void ImageSharpFillsAScratchAndSharpensAnEdge()
    {
        var shape = new Shape(12, 20);
        double[] truth = NaiveModels.Picture(shape, (_, x) => x < 9 ? 40 : 200);
        double[] blurred = NaiveModels.Blur(truth, shape, PointSpread.Disk(2));
        using var mask = Image.LoadPixelData<L8>([.. truth.Select((_, i) => new L8((byte)(i / 20 == 5 ? 1 : 0)))], 20, 12);
        using var scratched = Image.LoadPixelData<La16>(
            [.. truth.Select((v, i) => new La16((byte)(i / 20 == 5 ? 0 : v), 99))], 20, 12);
        using var soft = Image.LoadPixelData<L8>([.. blurred.Select(v => new L8((byte)Math.Round(v)))], 20, 12);

        scratched.Mutate(x => x.Inpaint(mask, new() { Regularizer = Regularizer.Anisotropic }));
        soft.Mutate(x => x.Deblur(PointSpread.Disk(2), new() { Weight = 1e-3 }));

        Samples.AssertClose(truth, NaiveModels.Picture(shape, (y, x) => scratched[x, y].L), 1);
        Samples.AssertClose(truth, NaiveModels.Picture(shape, (y, x) => soft[x, y].PackedValue), 4);
        Assert.Equal(99, scratched[3, 5].A);
        using var turned = new Image<L8>(12, 20);
        Assert.Throws<ArgumentException>("mask", () => soft.Mutate(x => x.Inpaint(turned)));
    }
}
