using System.Globalization;
using System.Text.RegularExpressions;
using GpuAdmm.Cli;
using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

/// <summary>Every command measures its job from the headers, and refuses one over the budget before it decodes.</summary>
public class MemoryAccountTests : CommandTest
{
    private static readonly Shape Picture = new(96, 128);

    public MemoryAccountTests() => Write("in.png", shape: Picture);

    [Theory]
    [InlineData("denoise -o ~/out.png --regularizer tgv", 3)]
    [InlineData("denoise -o ~/out.png --preview ~/preview.png --reference ~/in.png", 3)]
    [InlineData("deblur -o ~/out.png --psf gaussian:2", 3)]
    [InlineData("inpaint -o ~/out.png --mask ~/mask.png", 3)]
    [InlineData("reconstruct -o ~/out.npy", 3)]
    [InlineData("compare", 0)]
    public void TheFigureInARefusalIsTheLeastBudgetThatServes(string command, int code)
    {
        Write("mask.png", [.. Enumerable.Range(0, 96 * 128).Select(i => i % 7 == 0 ? 1.0 : 0)], Picture);
        string job = $"{command} ~/in.png -w 0.1 --max-iterations 2";
        long needed = Kilobytes(job);

        Assert.Contains("needs about", Run($"{job} --memory {needed - (needed < 10240 ? 1 : 1024)}KB").Expect(1).Messages);
        Assert.Equal(["in.png", "mask.png"], Files);
        Run($"{job} --memory {needed}KB").Expect(code);
    }

    [Theory]
    [InlineData("denoise ~/bad.png -o ~/out.png --noise impulse")]
    [InlineData("denoise ~/large.png -o ~/out.png --pixel-weights ~/bad.png")]
    [InlineData("denoise ~/large.png -o ~/out.png --reference ~/bad.png")]
    [InlineData("inpaint ~/large.png -o ~/out.png --mask ~/bad.png")]
    [InlineData("deblur ~/in.png -o ~/out.png --psf ~/bad.png")]
    [InlineData("compare ~/bad.png")]
    public void NoFileIsDecodedBeforeTheCheck(string command)
    {
        byte[] file = File.ReadAllBytes(Write("large.png", shape: new(520, 520)));
        file.AsSpan(file.AsSpan().IndexOf("IDAT"u8) + 4, 100).Fill(0xFF);
        File.WriteAllBytes(Folder["bad.png"], file);

        Assert.Matches(@"needs about \d+[KM]B", Run($"{command} --memory 1MB").Expect(1).Messages);
        Assert.Contains("damaged", Run(command).Expect(1).Messages);
    }

    [Fact]
    public void TheFigureCountsWhatTheToolHolds()
    {
        const string Job = "denoise ~/in.png -o ~/out.npy --noise impulse";
        Write("clean.npy", shape: Picture);
        long plain = Kilobytes(Job), doubles = 8 * Picture.Length / 1024;

        Assert.Equal(doubles, Kilobytes($"{Job} --reference ~/clean.npy") - plain);
        Assert.Equal(doubles, Kilobytes($"{Job} --output-type float64") - plain);
        Assert.InRange(Kilobytes($"{Job} --pixel-weights ~/clean.npy") - plain, 2 * doubles, long.MaxValue);
    }

    [Fact]
    public void AKernelThatIsOverTheBudgetIsNotMade()
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        string messages = Run("deblur ~/in.png -o ~/out.png --psf gaussian:900 --memory 100MB").Expect(1).Messages;

        Assert.Contains("needs about", messages);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 20 << 20);
    }

    [Fact]
    public async Task ASmallFileOfALargePictureIsHeldToTheHeapLimit()
    {
        ImageFile.Write(Folder["black.png"], new Raster(new(8000, 8000), SampleType.UInt8));
        Transcript run = await Child.Run(Folder.Root, [.. Child.Tool, .. Words("deblur black.png -o out.png --psf disk:1")],
            ("DOTNET_GCHeapHardLimit", "0x20000000"));
        Assert.Matches(@"needs about \d+MB of memory; \d+MB are free", run.Expect(1).Messages);
    }

    [Fact]
    public async Task APipeIsRefusedOnItsHeaderAlone()
    {
        byte[] header = File.ReadAllBytes(Write("in.npy", shape: Picture))[..128];
        Assert.Contains("needs about", (await RunOnPipe(header, "--memory 64KB")).Expect(1).Messages);
        Assert.Contains("truncated", (await RunOnPipe(header, "--memory 64MB")).Expect(1).Messages);
    }

    [Theory, InlineData("npy"), InlineData("png"), InlineData("tif"), InlineData("jpg"), InlineData("pgm"), InlineData("bmp")]
    public async Task APipeThatFitsIsReadOnce(string extension)
    {
        byte[] file = File.ReadAllBytes(Write($"whole.{extension}", shape: new(400, 500)));
        (await RunOnPipe(file, "--memory 64MB")).Expect(0);
        Assert.Equal(Read($"whole.{extension}"), Read("out.npy"));
    }

    [Fact]
    public void APipeIsNotHeldBeyondTheBudget()
    {
        using var source = new MemoryStream(new byte[8 << 20]);
        using var pipe = new PipeBuffer(source, new() { MaxHeldBytes = 1 << 20 });
        Assert.Contains("over the budget", Assert.Throws<InvalidDataException>(() => pipe.Length).Message);
        Assert.InRange(source.Position, 1 << 20, 2 << 20);
    }

    private async Task<Transcript> RunOnPipe(byte[] contents, string flags)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "There is no /dev/stdin.");
        await File.WriteAllBytesAsync(Folder["piped"], contents);
        string line = $"cat piped | \"$@\" denoise /dev/stdin -o out.npy -w 0 {flags}";
        return await Child.Run(Folder.Root, ["sh", "-c", line, "sh", .. Child.Tool]);
    }

    private long Kilobytes(string job)
    {
        Match figure = Regex.Match(Assert.Single(Run($"{job} --memory 1KB").Expect(1).MessageLines), @"needs about (\d+)([KM])B");
        return long.Parse(figure.Groups[1].Value, CultureInfo.InvariantCulture) << (figure.Groups[2].Value == "M" ? 10 : 0);
    }
}
