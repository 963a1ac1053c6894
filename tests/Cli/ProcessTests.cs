namespace GpuAdmm.Tests;

/// <summary>Signals, death and locales, on the real program.</summary>
public class ProcessTests : CommandTest
{
    public ProcessTests() => Assert.SkipUnless(OperatingSystem.IsLinux(), "These tests need a POSIX shell and GNU env.");

    [Theory, InlineData("INT", 130), InlineData("TERM", 143)]
    public async Task ASignalStopsABatchAndLeavesNoFile(string signal, int code)
    {
        // A child inherits ignored signals, so env restores them. At tolerance 0 the solves go on for hours.
        using var child = new Child(Folder.Root,
        [
            "env", $"--default-signal={signal}", .. Child.Tool, "denoise", Sample("camera-noisy.png"), Sample("camera.png"),
            .. Words("-o out -w 1 --tolerance 0 --max-iterations 2e9 --precision double --threads 1"),
        ]);
        await child.Says("progress: ");
        (await Child.Run(Folder.Root, ["sh", "-c", $"kill -{signal} {child.Id}"])).Expect(0);
        Assert.Equal("Stopped.", (await child.Ended()).Expect(code).MessageLines[^1]);
        Assert.Empty(Files);
    }

    [Fact]
    public async Task DeathDuringAWriteLeavesTheOldOutputWhole()
    {
        // The kernel kills a process at the write that takes a file past its limit: here 32 KB into 256 KB. The runtime's double
        // mapping of code counts as a file too, so it is switched off.
        byte[] old = File.ReadAllBytes(Write("out.npy"));
        Transcript run = await Child.Run(Folder.Root,
        [
            "sh", "-c", "ulimit -c 0; ulimit -f 64; exec env --default-signal=XFSZ \"$@\"", "sh",
            .. Child.Tool, "denoise", Sample("camera.png"), .. Words("-o out.npy -w 0"),
        ], ("DOTNET_EnableWriteXorExecute", "0"), ("DOTNET_EnableDiagnostics", "0"));

        run.Expect(128 + 25);
        Assert.Equal(old, File.ReadAllBytes(Folder["out.npy"]));
        Assert.InRange(new FileInfo(Assert.Single(Directory.GetFiles(Folder.Root, ".*.tmp"))).Length, 1, 64 << 10);
    }

    [Theory, InlineData("de_DE.ISO-8859-1"), InlineData("C")]
    public async Task NumbersAndPathsAreTheSameInEveryLocale(string locale)
    {
        Write("-größe [1] 写真.png");
        Write("@b.png");
        Transcript run = await Child.Run(
            Folder.Root, [.. Child.Tool, .. Words("denoise @b.png -o out -w 0.125 --json --"), "-größe [1] 写真.png"],
            ("LC_ALL", locale), ("LANG", locale));
        Assert.Equal([0.125, 0.125], run.Expect(0).Json.Select(line => line.Number("weight")));
        Assert.Contains("-größe [1] 写真.png -> out/-größe [1] 写真.png: converged", run.Messages);
        Assert.Contains("weight 0.125,", run.Messages);
    }
}
