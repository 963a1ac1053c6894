using System.Text.Json;
using GpuAdmm.Imaging;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.PixelFormats;

namespace GpuAdmm.Tests;

/// <summary>The other models: their files and options reach the library, and their errors are clear.</summary>
public class ModelCommandTests : CommandTest
{
    [Theory]
    [InlineData("tv-l1", "denoise --noise impulse")]
    [InlineData("rof", "denoise --algorithm pdhg")]
    [InlineData("deblur-skewed", "deblur --psf ~/psf.npy --boundary reflect")]
    [InlineData("inpaint", "inpaint --mask ~/mask.png")]
    public void ReachesTheInteriorPointOptimum(string name, string command)
    {
        var image = ReferenceCases.Image(name);
        Write("in.npy", image.Numbers("input"), image.Shape());
        if (image.TryGetProperty("psf", out JsonElement psf))
        {
            Write("psf.npy", [.. psf.Numbers("values").Select(value => 7 * value)], psf.Shape());
        }
        bool masked = image.TryGetProperty("missing", out _);
        if (masked)
        {
            Write("mask.png", [.. image.Numbers("missing").Select(value => value / 255)], image.Shape());
        }
        string weight = masked ? "" : $"--weight {image.GetProperty("weight")}";
        JsonElement line = Run($"{command} ~/in.npy -o ~/out.npy {weight} --tolerance 1e-6 --max-iterations 1e5 --json")
            .Expect(0).Json[0];
        Assert.Equal(1, line.Number("objective") / image.Number("objective"), 1e-4);
    }

    [Fact]
    public void TheOptionsOfTheModelReachTheLibrary()
    {
        double[] noisy = Samples.Edge(Small), expected = new double[noisy.Length];
        double[] factors = [.. noisy.Select((_, i) => i % 3 / 2.0)];
        Write("in.npy", noisy);
        Write("factors.npy", factors);
        TotalVariation.Denoise<double>(noisy, expected, Small, new()
        {
            Weight = 0.1,
            Regularizer = Regularizer.Huber,
            HuberThreshold = 0.03,
            LowerBound = 0.3,
            UpperBound = 0.7,
            PixelWeights = factors,
        });
        Run("denoise ~/in.npy -o ~/out.npy -w 0.1 --regularizer huber --huber-threshold 0.03 --lower-bound 0.3 --upper-bound 0.7 "
            + "--pixel-weights ~/factors.npy").Expect(0);
        Assert.Equal(expected, Read("out.npy"));
    }

    [Fact]
    public void AKernelByNameHasTheRankOfTheInput()
    {
        var shape = new Shape(5, 7, 9);
        double[] blurred = Samples.Edge(shape), expected = new double[blurred.Length];
        Write("in.npy", blurred, shape);
        TotalVariation.Deblur<double>(
            blurred, expected, shape, PointSpread.Gaussian(0.5, rank: 3), new() { Weight = 0.05, MaxIterations = 6 });
        Run("deblur ~/in.npy -o ~/out.npy --psf gaussian:0.5 -w 0.05 --max-iterations 6").Expect(3);
        Assert.Equal(expected, Read("out.npy"));
    }

    [Fact]
    public void NaNMarksHolesAndTheRestIsKeptExactly()
    {
        double[] samples = Samples.Edge(Small);
        samples[40] = samples[41] = double.NaN;
        Write("in.npy", samples, type: SampleType.Float32);
        Run("inpaint ~/in.npy -o ~/out.npy --mask nan --preview ~/preview.png").Expect(0);
        Assert.Equal([40, 41], Enumerable.Range(0, samples.Length).Where(Differs(Read("in.npy"), Read("out.npy"))));
        Assert.All(Read("out.npy")[40..42], value => Assert.InRange(value, 0, 0.5));

        Assert.True(Run("inpaint ~/in.npy -o ~/out.npy --mask nan --weight auto --json").Expect(0).Json[0].Number("weight") > 0);
        Assert.True(Enumerable.Range(0, samples.Length).Count(Differs(Read("in.npy"), Read("out.npy"))) > 100);
    }

    [Fact]
    public void TransparentHolesAreFilledAndBecomeOpaque()
    {
        Rgba32 colour = new(200, 100, 50, 255), faint = new(200, 100, 50, 9);
        using (var image = new Image<Rgba32>(7, 5, colour))
        {
            (image[3, 2], image[4, 2], image[0, 0]) = (new(0, 255, 0, 0), new(0, 0, 255, 0), faint);
            image[6, 4] = new(0, 0, 0, 255);
            image.SaveAsPng(Folder["in.png"]);
        }
        Run("inpaint ~/in.png -o ~/out.png --mask alpha").Expect(0);
        using var mended = Image.Load<Rgba32>(Folder["out.png"]);
        Assert.Equal([colour, colour, faint], [mended[3, 2], mended[4, 2], mended[0, 0]]);
    }

    [Fact]
    public void OneMaskServesEverySlice()
    {
        var shape = new Shape(3, Small.Height, Small.Width);
        Write("in.npy", shape: shape);
        Write("mask.png", [.. Enumerable.Range(0, 3 * 221).Select(i => i == 3 * 30 + 2 ? 1.0 : 0)], Small with { Channels = 3 });
        Run("inpaint ~/in.npy -o ~/out.npy --mask ~/mask.png").Expect(0);
        Assert.Equal([30, 251, 472], Enumerable.Range(0, 3 * 221).Where(Differs(Read("in.npy"), Read("out.npy"))));
    }

    [Theory, InlineData(255, 1), InlineData(0, 0)]
    public void AMaskPaintedOnATransparentLayerMarksItsBrightStrokes(byte paint, int filled)
    {
        Write("in.npy");
        using (var layer = new Image<Rgba32>(Small.Width, Small.Height, new(255, 255, 255, 0)))
        {
            layer[3, 2] = new(paint, paint, paint, byte.MaxValue);
            layer.SaveAsPng(Folder["mask.png"]);
        }
        Transcript run = Run("inpaint ~/in.npy -o ~/out.npy --mask ~/mask.png").Expect(0);
        Assert.Equal(filled, Enumerable.Range(0, 221).Count(Differs(Read("in.npy"), Read("out.npy"))));
        Assert.Equal(filled == 0, run.Messages.Contains("marks no pixel"));
    }

    [Fact]
    public void ADiskIsReconstructedFromItsChords()
    {
        // A disk of radius 6 and density 1, four pixels right of the axis, seen from uneven angles.
        double[] angles = [.. Enumerable.Range(0, 12).Select(view => 15.0 * (view * 5 % 12) + view % 3)];
        double[] sinogram = [.. from t in Enumerable.Range(-16, 32) from angle in angles
                                select 2 * Math.Sqrt(Math.Max(0, 36 - Math.Pow(t - 4 * double.CosPi(angle / 180), 2)))];
        double[] disk = [.. from y in Enumerable.Range(-16, 32) from x in Enumerable.Range(-16, 32)
                            select Math.Clamp(6.5 - double.Hypot(x - 4, y), 0, 1)];
        Write("sinogram.npy", sinogram, new(32, 12), SampleType.Float32);
        Write("disk.npy", disk, new(32, 32));
        File.WriteAllText(Folder["angles.csv"], "\uFEFFangle\r\n" + string.Join("\r\n", angles));

        JsonElement line = Run("reconstruct ~/sinogram.npy -o ~/out.tif --angles ~/angles.csv -w 1 --reference ~/disk.npy --json")
            .Expect(0).Json[0];
        Assert.InRange(Rms(disk, Read("out.tif")), 0, 0.04);
        Assert.True(line.Number("psnr") > line.Number("inputPsnr") + 3);
    }

    [Theory]
    [InlineData("deblur", 2, "--psf KERNEL is needed")]
    [InlineData("deblur --psf box:3", 2, "gaussian:SIGMA")]
    [InlineData("deblur --psf ~/absent.png", 1, "absent.png: there is no such file")]
    [InlineData("deblur --psf ~/zero.npy", 1, "zero")]
    [InlineData("deblur --psf ~/colour.png", 1, "one grey picture")]
    [InlineData("inpaint", 2, "--mask")]
    [InlineData("inpaint --mask ~/zero.npy", 1, "is 1x2, but the input is 13x17")]
    [InlineData("inpaint --mask ~/white.png", 1, "every pixel")]
    [InlineData("inpaint --mask alpha", 1, "has none")]
    [InlineData("inpaint --mask nan", 1, "has integers")]
    [InlineData("reconstruct --angles ~/three.txt", 1, "3 angles, but the sinogram has 17 columns")]
    [InlineData("reconstruct --angles ~/absent.txt", 1, "absent.txt: there is no such file")]
    [InlineData("reconstruct --angles ~/white.png", 1, "white.png")]
    public void AWrongKernelMaskOrAngleIsNamed(string command, int code, string cause)
    {
        Write("in.png");
        Write("zero.npy", [1, -1], new(1, 2));
        Write("colour.png", shape: new(3, 3) { Channels = 3 });
        Write("white.png", [.. Enumerable.Repeat(1.0, (int)Small.Length)]);
        File.WriteAllText(Folder["three.txt"], "0, 60, 120");
        Assert.Contains(cause, Run($"{command} ~/in.png -o ~/out.tif").Expect(code).MessageLines[0]);
        Assert.DoesNotContain("out.tif", Files);
    }

    private static Func<int, bool> Differs(double[] a, double[] b) => i => a[i] != b[i];
}
