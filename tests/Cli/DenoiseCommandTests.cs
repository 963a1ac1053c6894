using System.Globalization;
using System.Text.Json;
using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

/// <summary>What denoise computes and reports for one file.</summary>
public class DenoiseCommandTests : CommandTest
{
    [Theory]
    [InlineData("rof", "")]
    [InlineData("rof-strong", "--algorithm dual")]
    [InlineData("rof-colour", "--algorithm primal-dual --channel-axis -1")]
    [InlineData("rof-volume", "--algorithm swapped --spacing 3,1,0.5")]
    [InlineData("rof-anisotropic", "--regularizer anisotropic")]
    public void ReachesTheInteriorPointOptimum(string name, string options)
    {
        var image = ReferenceCases.Image(name);
        string input = Write("in.npy", image.Numbers("input"), image.Shape());
        options += $" --weight {image.GetProperty("weight")}";
        JsonElement line = Assert.Single(Run($"denoise ~/in.npy -o ~/out.npy --tolerance 1e-7 --json {options}").Expect(0).Json);

        Samples.AssertClose(image.Numbers("solution"), Read("out.npy"), 1e-3);
        Assert.Equal(1, line.Number("objective") / image.Number("objective"), 1e-6);
        Assert.Equal((input, Folder["out.npy"]), (line.Text("input"), line.Text("output")));
        Assert.Equal(("converged", "cpu"), (line.Text("status"), line.Text("device")));
        Assert.Equal(image.Number("weight"), line.Number("weight"));
        Assert.InRange(line.Number("relativeGap"), 0, 1e-7);
        Assert.True(line.Number("iterations") > 0 && line.Number("solveSeconds") > 0);
    }

    [Theory]
    [InlineData("-w 0.05", "local"), InlineData("-w 0.05 --algorithm primal", "primal")]
    [InlineData("-w 0.05 --penalty 2", "primal")]
    [InlineData("-w 0.05 --algorithm swapped", "swapped"), InlineData("-w 5", "local+primal"), InlineData("-w 0", "")]
    [InlineData("-w 0.05 --lower-bound 0.3", "local"), InlineData("-w 0.5 --noise impulse", "primal-dual")]
    [InlineData("-w 0.05 --memory 1MB", "local", 300, 200), InlineData("-w 0.05", "direct", 500, 1)]
    public void TheJsonSaysWhatRan(string options, string method, int height = 67, int width = 90)
    {
        var shape = new Shape(height, width);
        Write("in.npy", Samples.Edge(shape), shape);
        JsonElement line = Run($"denoise ~/in.npy -o ~/out.npy --json {options}").Expect(0).Json[0];
        Assert.Equal(method, line.GetProperty("method").GetString() ?? "");
        Assert.Equal(method.StartsWith("local", StringComparison.Ordinal), line.Number("localSteps") > 0);
    }

    [Fact]
    public void EachOptionReachesTheLibrary()
    {
        var shape = Small with { Channels = 3 };
        double[] noisy = Samples.Edge(shape), expected = new double[noisy.Length];
        Write("in.npy", noisy, shape);
        (string Words, DenoiseOptions Options)[] cases =
        [
            ("", new()),
            ("--weight auto --sigma 51/255", new() { Sigma = 0.2 }),
            ("-w 0.1 --separate-channels --threads 1", new() { Weight = 0.1, SeparateChannels = true }),
            ("-w 0.1 --penalty 3 --fixed-penalty", new() { Weight = 0.1, Penalty = 3, AdaptivePenalty = false }),
            ("-w 0.1 --relaxation 1 --tolerance 1e-2", new() { Weight = 0.1, Relaxation = 1, Tolerance = 1e-2 }),
        ];
        foreach ((string words, DenoiseOptions options) in cases)
        {
            Report report = TotalVariation.Denoise<double>(noisy, expected, shape, options);
            JsonElement line = Run($"denoise ~/in.npy -o ~/out.npy --channel-axis 2 --json {words}").Expect(0).Json[0];
            Assert.Equal(expected, Read("out.npy"));
            Assert.Equal(report.NoiseLevel, line.GetProperty("noiseLevel").Deserialize<double?>());
        }
    }

    [Fact]
    public void AMissedToleranceStillWritesAndExitsWith3()
    {
        Write("in.png");
        Transcript run = Run("denoise ~/in.png -o ~/out.png -w 0.3 --max-iterations 3 --json --quiet").Expect(3);
        Assert.Equal(("iteration-limit", 3), (run.Json[0].Text("status"), run.Json[0].Number("iterations")));
        Assert.Contains("--max-iterations", Assert.Single(run.MessageLines));
        Assert.NotEqual(Read("in.png"), Read("out.png"));
    }

    [Fact]
    public void SinglePrecisionStallsWhereTheDefaultTurnsToDouble()
    {
        Write("in.png");
        const string Tight = "denoise ~/in.png -o ~/out.png -w 0.1 --tolerance 1e-10 --json";
        Assert.Equal("stalled", Run(Tight + " --precision single").Expect(3).Json[0].Text("status"));
        Run(Tight).Expect(0);
    }

    [Fact]
    public void OnePictureInThreeDepthsGivesOneResult()
    {
        var shape = new Shape(64, 80);
        double[] photograph = ImageFile.Read(Sample("camera-noisy.png")).GetFrame<double>();
        double[] crop = [.. photograph.Chunk(512).Skip(100).Take(64).SelectMany(row => row[200..280])];
        (string Name, SampleType Type)[] files =
            [("8.png", SampleType.UInt8), ("16.png", SampleType.UInt16), ("32.tif", SampleType.Float32)];
        Array.ForEach(files, file => Write("in/" + file.Name, crop, shape, file.Type));
        Run("denoise ~/in -o ~/out").Expect(0);

        Assert.All(files, file => Assert.Equal(file.Type, ImageFile.Read(Folder["out/" + file.Name]).SampleType));
        Samples.AssertClose(Read("out/32.tif"), Read("out/8.png"), 0.5001 / 255);
        Samples.AssertClose(Read("out/32.tif"), Read("out/16.png"), 0.51 / 65535);
        Assert.True(Rms(crop, Read("out/32.tif")) > 0.05);
    }

    [Theory]
    [InlineData(SampleType.UInt16, 1000.0 / 65535, 10.0 / 65535)]
    [InlineData(SampleType.Float32, -1000, 4000)]
    public void DefaultsServeAnyRange(SampleType type, double black, double range)
    {
        var shape = new Shape(64, 80);
        double[] clean = [.. Samples.Edge(shape, sigma: 0).Select(value => black + range * Math.Round(value, 1))];
        Write("in.tif", clean.Noisy(0.1 * range, seed: 3), shape, type);
        Run("denoise ~/in.tif -o ~/out.tif").Expect(0);
        Assert.InRange(Rms(clean, Read("out.tif")) / Rms(clean, Read("in.tif")), 0, 0.3);
    }

    [Fact]
    public void AnotherOutputTypeKeepsTheDigitsOfTheSolve()
    {
        Write("in.png");
        Run("denoise ~/in.png -o ~/out.tif -w 0.1 --output-type float32").Expect(0);
        var expected = new float[Small.Length];
        TotalVariation.Denoise<float>(Read("in.png").As<float>(), expected, Small, new() { Weight = 0.1 });
        Assert.Equal(expected, ImageFile.Read(Folder["out.tif"]).GetStoredSamples<float>().ToArray());
    }

    [Fact]
    public void WhatAnOutputCannotHoldIsWarnedOf()
    {
        Write("in.npy", [.. Samples.Edge(Small).Select(value => 3 * value)]);
        Assert.Contains("clipped", Run("denoise ~/in.npy -o ~/out.png -w 0 --output-type uint8 -q").Expect(0).Messages);
        Assert.Contains("clipped", Run("denoise ~/in.npy -o ~/out.png -w 0 -q").Expect(0).Messages);
    }

    [Fact]
    public void ASigmaInGreyLevelsIsWarnedOf()
    {
        Write("in.png");
        Assert.Contains("write 2/255", Run("denoise ~/in.png -o ~/out.png --sigma 2").Messages);
    }

    [Fact]
    public void FramesAreNotSmoothedTogether()
    {
        var stack = new Shape(2, Small.Height, Small.Width);
        double[] pages = [.. Enumerable.Repeat(0.2, (int)Small.Length), .. Enumerable.Repeat(0.8, (int)Small.Length)];
        Write("in.npy", pages, stack);
        Assert.Equal(2, Run("denoise ~/in.npy -o ~/frames.npy -w 0.1 --frames --json").Expect(0).Json[0].Number("frames"));
        Assert.Equal(pages, Read("frames.npy"));

        // As a volume, each side of the step moves by the weight.
        Run("denoise ~/in.npy -o ~/volume.npy -w 0.1 --tolerance 1e-9").Expect(0);
        Samples.AssertClose([.. pages.Select(value => value < 0.5 ? 0.3 : 0.7)], Read("volume.npy"), 1e-4);
    }

    [Fact]
    public void TheReferenceMeasuresInputAndResult()
    {
        Write("in.png");
        Write("clean/in.png", Samples.Edge(Small, sigma: 0));
        JsonElement line = Run("denoise ~/in.png -o ~/out.png -w 0.1 --reference ~/clean --json").Expect(0).Json[0];
        double before = -20 * Math.Log10(Rms(Read("clean/in.png"), Read("in.png")));
        double after = -20 * Math.Log10(Rms(Read("clean/in.png"), Read("out.png")));
        Assert.Equal(before, line.Number("inputPsnr"), 1e-9);
        Assert.Equal(after, line.Number("psnr"), 1e-9);
        Assert.InRange(line.Number("ssim"), line.Number("inputSsim") + 0.01, 1);
        Assert.Contains(string.Create(CultureInfo.InvariantCulture, $"PSNR {before:F2} -> {after:F2} dB"),
            Run("denoise ~/in.png -o ~/out.png -w 0.1 --reference ~/clean/in.png").Expect(0).Output);
    }

    [Fact]
    public void ThePreviewShowsBeforeAfterAndTheDifference()
    {
        var shape = Small with { Channels = 3 };
        Write("in.png", shape: shape);
        Run("denoise ~/in.png -o ~/out.png -w 0.1 --preview ~/preview.png").Expect(0);
        double[] Panel(int index) =>
            [.. Read("preview.png").Chunk(3 * (3 * 17 + 16)).SelectMany(row => row.Skip(index * 3 * 25).Take(3 * 17))];
        Assert.Equal(Read("in.png"), Panel(0));
        Assert.Equal(Read("out.png"), Panel(1));
        Samples.AssertClose(
            [.. Read("in.png").Zip(Read("out.png"), (before, after) => before - after + 0.5)], Panel(2), 0.51 / 255);
    }

    [Theory]
    [InlineData("png/basi6a16.png"), InlineData("png/basn3p04.png")]
    [InlineData("tiff/planar-rgb-u8.tif"), InlineData("tiff/rgb-3c-16b.tiff")]
    public async Task AtWeight0ImageMagickSeesTheSameSamples(string file)
    {
        Assert.SkipUnless(OutsideTool.Works("convert"), "ImageMagick is not installed.");
        string input = Paths.Shared(file), output = Folder["out" + Path.GetExtension(file)];
        Run("denoise -w 0 -o", output, input).Expect(0);
        (await Child.Run(Folder.Root, ["convert", input, "-set", "colorspace", "sRGB", "-depth", "16", "rgba:before"])).Expect(0);
        (await Child.Run(Folder.Root, ["convert", output, "-set", "colorspace", "sRGB", "-depth", "16", "rgba:after"])).Expect(0);
        Assert.Equal(File.ReadAllBytes(Folder["before"]), File.ReadAllBytes(Folder["after"]));
    }

    [Fact]
    public void ARotatedPhotographComesOutUpright()
    {
        Run("denoise -w 0 --format npy -o ~/out", Paths.Shared("exif/Landscape_1.jpg"), Paths.Shared("exif/Landscape_6.jpg"))
            .Expect(0);
        // Each file is a separate JPEG, with its own number printed on it.
        Assert.InRange(Rms(Read("out/Landscape_1.npy"), Read("out/Landscape_6.npy")), 0, 0.06);
    }
}

internal static class JsonText
{
    public static string Text(this JsonElement element, string name) => element.GetProperty(name).GetString();
}
