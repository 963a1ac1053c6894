using System.Numerics;
using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public sealed class BlockDenoiserTests : BlockTest
{
    private static readonly Shape Small = new(37, 41);

    [Theory]
    [InlineData(0.1)]
    [InlineData(0.5)]
    public void SixteenBlocksLieWithinTheCertifiedDistancesOfTheWholeImage(double weight)
    {
        Raster photo = ImageFile.Read(Path.Combine(Paths.Root, "samples", "camera-noisy.png"));
        Shape shape = new(193, 211);
        var f = new double[shape.Length];
        new ArrayImage<double>(photo.GetFrame<double>(), photo.Shape).Read(new(0, 40, 30, 1, shape.Height, shape.Width), f);

        var report = CompareWithWhole<float>(f, shape, new() { Weight = weight }, Means(memory: 150_000));

        Assert.InRange(report.Blocks, 16, 30);
    }

    public static TheoryData<string> Models =>
        ["signal", "colour", "separate", "anisotropic", "volume", "flat volume", "dual", "swapped"];

    /// <summary>An overlap cannot reach this tolerance, and nor can a refinement that is wrong at the seams.</summary>
    [Theory]
    [MemberData(nameof(Models))]
    public void RefinementConvergesToTheOptimum(string model)
    {
        DenoiseOptions options = new() { Weight = 0.08, Tolerance = 1e-7 };
        (Shape shape, options) = model switch
        {
            "signal" => (new Shape(101), options with { Weight = 0.3 }),
            "colour" => (new Shape(23, 29) { Channels = 3 }, options with { Weight = 0.15, Spacing = [0.7, 1.3] }),
            "separate" => (new Shape(23, 19) { Channels = 2 }, options with { SeparateChannels = true }),
            "anisotropic" => (Small, options with { Regularizer = Regularizer.Anisotropic }),
            "volume" => (new Shape(17, 19, 18), options with { Weight = 0.05, Spacing = [1.5, 1, 0.8] }),
            "flat volume" => (new Shape(1, 23, 19), options),
            "dual" => (new Shape(23, 19), options with { Algorithm = Algorithm.Dual }),
            _ => (new Shape(23, 19), options with { Algorithm = Algorithm.Swapped }),
        };

        var report = CompareWithWhole<double>(Samples.Edge(shape), shape, options, Means(shards: shape.Depth > 1 ? 8 : 4));

        Assert.InRange(report.Sweeps, 2, 60);
    }

    [Theory]
    [InlineData(1e-22, 0)]
    [InlineData(1e20, 0)]
    [InlineData(1000, 3000)]
    public void TheUnitsDoNotMatter(double scale, double offset) => CompareWithWhole<float>(
        [.. Samples.Edge(Small).Select(value => value * scale + offset)], Small, new() { Weight = 0.2 * scale },
        Means(shards: 4));

    [Theory]
    [InlineData(0, 0.1)]
    [InlineData(0.1, 0)]
    public void AnImageThatIsItsOwnSolutionComesBackExactly(double weight, double contrast)
    {
        double[] f = [.. Samples.Edge(Small).Select(value => (double)(float)(0.3 + contrast * value))];

        var (report, u) = Solve<float>(Work, f, Small, new() { Weight = weight }, Means(shards: 4));

        Assert.Equal((Status.Converged, 0), (report.Result.Status, report.Result.Iterations));
        Assert.Equal(f, u);
    }

    [Fact]
    public void TheStepsOfAllSweepsCountTowardsTheLimit()
    {
        var (report, _) =
            Solve<float>(Work, Samples.Edge(Small), Small, new() { Weight = 1, MaxIterations = 250 }, Means(shards: 9));

        Assert.Equal((Status.IterationLimit, 250), (report.Result.Status, report.Result.Iterations));
        Assert.True(report.Sweeps > 1);
    }

    [Fact]
    public void AGapThatThePrecisionCannotHoldEndsAsStalled()
    {
        Shape shape = new(20, 13);
        double[] f = [.. Samples.Edge(shape).Select(value => value + 1e5)];

        var (report, _) = Solve<float>(Work, f, shape, new() { Weight = 0.2, MaxIterations = 1_000_000 }, Means(shards: 2));

        Assert.Equal(Status.Stalled, report.Result.Status);
        Assert.Contains("double precision", Assert.Single(report.Warnings));
    }

    [Fact]
    public void OneWeightIsChosenFromAllOverTheImageWhateverTheBlocks()
    {
        // The top quarter has little noise, so a weight from there alone would be small.
        Shape shape = new(640, 480);
        double[] noise = Samples.Gaussian(shape.Length, 3, 0.1);
        float[] f = [.. noise.Select((value, i) => (float)(0.5 + value * (i < noise.Length / 4 ? 0.5 : 1)))];
        double WeightWith(int shards)
        {
            using var denoiser = new BlockDenoiser<float>(
                new ArrayImage<float>(f, shape), Folder[$"{shards}"], new() { MaxIterations = 1 }, Means(shards));
            return denoiser.SolveShard(0).Weight;
        }

        double weight = WeightWith(30);
        double whole = TotalVariation.Denoise<float>(f, new float[f.Length], shape, new() { MaxIterations = 1 }).Weight.Value;

        Assert.Equal(weight, WeightWith(50));
        Assert.InRange(weight / whole, 0.75, 1.33);
    }

    [Fact]
    public void ASampleThatIsNotFiniteIsNamedByItsPlace()
    {
        double[] f = Samples.Edge(Small);
        f[30 * Small.Width + 7] = double.NaN;

        var error =
            Assert.Throws<ArgumentException>(() => Solve<float>(Work, f, Small, new() { Weight = 0.1 }, Means(shards: 4)));

        Assert.Contains("(30, 7) is NaN", error.Message);
    }

    [Fact]
    public void AModelThatCannotBeSplitGivesTheMemoryThatItNeeds()
    {
        ArrayImage<float> image = new([], new(1000, 1000, 1000));

        var error =
            Assert.Throws<NotSupportedException>(() => new BlockDenoiser<float>(image, Work, new() { Noise = Noise.Poisson }));

        Assert.Matches(@"cannot be split into blocks, and needs about \d+GB", error.Message);
    }

    [Fact]
    public void ABudgetBelowTheSmallestBlockIsRefusedBeforeAnythingIsWritten()
    {
        var error = Assert.Throws<InsufficientMemoryException>(() =>
            Solve<float>(Work, Samples.Edge(Small), Small, new(), Means(memory: 1024)));

        Assert.Contains("budget is 1KB", error.Message);
        Assert.False(Directory.Exists(Work));
    }

    [Fact]
    public void MisuseNamesTheArgument()
    {
        ArrayImage<float> image = new(new float[Small.Length], Small);
        using var denoiser = new BlockDenoiser<float>(image, Work, null, Means(shards: 2));

        Assert.Throws<ArgumentOutOfRangeException>("shard", () => denoiser.SolveShard(2));
        Assert.Throws<InvalidOperationException>(() => denoiser.WriteResult(image));
        Assert.Throws<ArgumentOutOfRangeException>("Memory", () => new BlockOptions { Memory = 0 });
        Assert.Throws<ArgumentOutOfRangeException>("Shards", () => new BlockOptions { Shards = 0 });
        Assert.Throws<ArgumentException>("Devices", () => new BlockOptions { Devices = [] });
    }

    private BlockReport CompareWithWhole<T>(double[] f, Shape shape, DenoiseOptions options, BlockOptions means)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var whole = new T[f.Length];
        Report expected = TotalVariation.Denoise<T>(f.As<T>(), whole, shape, options, means.Devices[0]);

        var (report, u) = Solve<T>(Work, f, shape, options, means);

        Assert.Equal((Status.Converged, Status.Converged), (expected.Status, report.Result.Status));
        double distance = Math.Sqrt(u.Zip(whole.Widened(), (a, b) => (a - b) * (a - b)).Average());
        Assert.InRange(distance, 0, expected.RmsErrorBound.Value + report.Result.RmsErrorBound.Value);
        Assert.Equal(expected.Objective, report.Result.Objective, options.Tolerance * expected.Objective * 1.01);
        return report;
    }
}
