using System.Text;
using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class LossTests : CommandTest
{
    [Fact]
    public void ClippingIsReportedWithItsAmountAndTheTypeThatKeepsIt()
    {
        double[] bead = [.. Enumerable.Range(0, 31 * 31)
            .Select(i => 0.01 + 0.7 * Math.Exp(-(Math.Pow(i / 31 - 15, 2) + Math.Pow(i % 31 - 15, 2)) / 4.5))];
        Write("in.npy", bead, new(31, 31), SampleType.UInt16);
        const string Deblur = "deblur ~/in.npy -o ~/out.npy --psf gaussian:1.5 --noise poisson -w 1e-4 -q";
        Assert.Matches(@"\d+ of 961 samples .* clipped: they reach \d{6}.* --output-type float32 keeps", Run(Deblur).Messages);
        Assert.DoesNotContain("clipped", Run(Deblur + " --output-type float32").Messages);
        Assert.InRange(Read("out.npy").Sum() / bead.Sum(), 0.98, 1.02);
    }

    [Theory]
    [InlineData("")]
    [InlineData("--finish 1")]
    public void SoIsRoundingThatMatters(string how)
    {
        var random = new Random(1);
        Write("dim.npy", [.. Enumerable.Range(0, 31 * 37).Select(i => (i % 37 / 19 + random.Next(2)) / 65535.0)], new(31, 37),
            SampleType.UInt16);
        Write("bright.npy", type: SampleType.UInt8);
        string Messages(string line) =>
            how == "" ? Run(line).Messages : Run(line + " --shard 0/1").Messages + Run($"{line} {how}").Messages;
        Assert.Matches(@"rounding to uint16 adds an error of \d+% .* --output-type float32",
            Messages("denoise ~/dim.npy -o ~/a.npy -q"));
        Assert.Empty(Messages("denoise ~/bright.npy -o ~/b.npy -q -w 0.1"));
    }

    [Theory]
    [InlineData("P5 4 1 1 \0\0\u0001\u0001", "uint8", "out.png", 255, "")]
    [InlineData("P5 4 1 15 \0\0\u000f\u000f", "uint8", "out.tif", 255, "--finish 1")]
    [InlineData("P5 2 1 256 \0\0\u0001\0", "uint16", "out.pgm", 65535, "")]
    public void TheOutputTypeIsObeyedForPartialDepths(string file, string type, string output, double white, string how)
    {
        File.WriteAllText(Folder["in.pgm"], file);
        string line = $"denoise ~/in.pgm -o ~/{output} -w 0.2 --output-type {type} ";
        Run(line + (how == "" ? "" : "--shard 0/1")).Expect(0);
        Run(line + how).Expect(0);
        Assert.Equal(white, ImageFile.Read(Folder[output]).FullScale);
        Assert.InRange(Read(output)[0], 0.09, 0.21);
    }

    [Theory]
    [InlineData("a.png", "float32")]
    [InlineData("a.jpg", "uint16")]
    [InlineData("a.nii", "float16")]
    public void OrItIsRefused(string output, string type) =>
        Assert.Contains($"cannot hold {type}",
            Run($"denoise -o ~/{output} --output-type {type}", Write("in.png")).Expect(1).Messages);

    [Fact]
    public void MakersSegmentsStayInAJpegAndAreNamedElsewhere()
    {
        byte[] plain = File.ReadAllBytes(Write("in.jpg")), maker = [0xFF, 0xE5, 0, 7, .. "maker"u8];
        File.WriteAllBytes(Folder["in.jpg"], [.. plain[..2], .. maker, .. plain[2..]]);
        Run("denoise ~/in.jpg --in-place").Expect(0);
        Assert.True(File.ReadAllBytes(Folder["in.jpg"]).AsSpan().IndexOf(maker) > 0);
        Assert.Contains("makers' segments", Run("denoise ~/in.jpg -o ~/out.png").Expect(0).Messages);
    }

    [Theory]
    [InlineData("in.png")]
    [InlineData("in.jpg")]
    [InlineData("in.pgm")]
    public void WhatFollowsAPictureIsNotDestroyed(string name)
    {
        File.AppendAllText(Write(name), "a motion photograph's video");
        Assert.Contains("only copy", Run($"denoise ~/{name} --in-place").Expect(1).Messages);
        Assert.EndsWith("video", File.ReadAllText(Folder[name]));
    }

    [Theory]
    [InlineData(128, "DICM", "DICOM", "dcm2niix")]
    [InlineData(0, "GIF89a", "GIF", "ImageMagick")]
    [InlineData(4, "ftypheic", "HEIF", "heif-convert")]
    [InlineData(0, "ZISRAWFILE", "CZI", "bfconvert")]
    [InlineData(0, "\u00da\u00ce\u00be\n", "ND2", "bfconvert")]
    public void OtherFormatsAreRefusedByNameWithATool(int offset, string signature, string name, string tool)
    {
        Directory.CreateDirectory(Folder["in"]);
        string start = offset == 128 ? "II*\0" : "";
        File.WriteAllBytes(Folder["in/a"], Encoding.Latin1.GetBytes(start.PadRight(offset, '\0') + signature));
        Assert.All(["~/in/a", "~/in", "~/in --stack"],
            input => Assert.Matches($"{name}.*{tool}", Run($"denoise {input} -o ~/out/").Expect(1).Messages));
    }

    [Fact]
    public void SoIsZarr()
    {
        Directory.CreateDirectory(Folder["a.zarr"]);
        File.WriteAllText(Folder["a.zarr/.zarray"], "{}");
        Assert.Contains("Zarr is not supported", Run("denoise ~/a.zarr -o ~/out").Expect(1).Messages);
    }

    [Theory]
    [InlineData("--json >/dev/full", 1, "standard output cannot be written")]
    [InlineData("--json >&-", 1, "standard output cannot be written")]
    [InlineData("2>/dev/full", 0, "")]
    [InlineData("<&- >&- 2>&-", 0, "")]
    public async Task AClosedOrFullStreamGivesAClearExit(string redirection, int code, string message)
    {
        Assert.SkipUnless(File.Exists("/dev/full") && OutsideTool.Works("bash"), "Needs bash and /dev/full.");
        Write("in.png");
        Transcript run = await Child.Run(Folder.Root,
            ["bash", "-c", $"\"$@\" denoise in.png -o out.png -w 0.1 {redirection}", "-", .. Child.Tool]);
        Assert.Contains(message, run.Expect(code).Messages);
        Assert.Equal(Small.Length, Read("out.png").Length);
    }
}
