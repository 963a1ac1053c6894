using System.Text.Json;
using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public sealed class LargeCommandTests : CommandTest
{
    private const string Job = "denoise ~/in.npy -o ~/out.npy --weight 0.1 --json";

    private static readonly Shape Picture = new(61, 67);

    public LargeCommandTests() => Write("in.npy", shape: Picture, type: SampleType.Float32);

    [Theory]
    [InlineData("--memory 64KB", true)]
    [InlineData("--memory 64KB --work-folder ~/scratch", true)]
    [InlineData("--device cpu,cpu", true)]
    [InlineData("--memory 1MB", false)]
    public void AFileGoesByBlocksWhenItMust(string flags, bool split)
    {
        JsonElement line = Run($"{Job} {flags}").Expect(0).Json.Single();

        Assert.Equal(split, line.TryGetProperty("blocks", out var blocks) && blocks.GetInt32() > 1);
        AssertCertified(line);
    }

    [Fact]
    public void ShardsAndTheirFinishGiveACertifiedResult()
    {
        foreach (int shard in (int[])[3, 0, 1, 0])
        {
            Assert.Equal("shard-done", Run($"{Job} --shard {shard}/4").Expect(0).Json.Single().GetProperty("status").GetString());
        }
        Assert.Contains("shard 2/4 is missing", Run($"{Job} --finish 4").Expect(1).Messages);
        Assert.Contains("shards setting is 4, not 5", Run($"{Job} --finish 5").Expect(1).Messages);
        Assert.DoesNotContain("out.npy", Files);
        Run($"{Job} --shard 2/4").Expect(0);

        AssertCertified(Run($"{Job} --finish 4").Expect(0).Json.Single());
    }

    [Fact]
    public void InABatchOnlyTheLargeFileIsSplit()
    {
        Write("small.npy");

        JsonElement[] lines = Run("denoise ~/in.npy ~/small.npy -o ~/out --weight 0.1 --memory 64KB --json").Expect(0).Json;

        Assert.Equal([true, false], lines.Select(line => line.TryGetProperty("blocks", out _)));
        Assert.Equal(["in.npy", "out/in.npy", "out/small.npy", "small.npy"], Files);
    }

    [Theory]
    [InlineData("--memory 64KB --noise impulse", "cannot be split")]
    [InlineData("--memory 64KB --pixel-weights ~/in.npy", "cannot be split")]
    [InlineData("--shard 0/2 --regularizer tgv", "cannot be split")]
    [InlineData("--memory 64KB --preview ~/preview.png", "need the whole image")]
    public void WhatCannotBeSplitSaysSoAndGivesItsMemory(string flags, string reason)
    {
        Assert.Matches($@"{reason}.*needs about \d+[KM]B of memory", Run($"{Job} {flags}").Expect(1).Messages);
        Assert.Equal(["in.npy"], Files);
    }

    [Fact]
    public void AResultThatMissesItsToleranceIsWrittenWithExitCode3()
    {
        JsonElement line = Run($"{Job} --memory 64KB --max-iterations 3").Expect(3).Json.Single();

        Assert.Equal("iteration-limit", line.GetProperty("status").GetString());
        Assert.Equal(["in.npy", "out.npy"], Files);
    }

    [Theory, InlineData("opencl"), InlineData("cuda")]
    public void TheCpuAndADeviceShareOneFile(string device)
    {
        Devices.Get(device);

        JsonElement line = Run($"{Job} --device cpu,{device}").Expect(0).Json.Single();

        Assert.Equal($"cpu,{device}", line.GetProperty("device").GetString());
        AssertCertified(line);
    }

    [Fact]
    public async Task AfterARealKillTheSameCommandGoesOn()
    {
        const string Command = $"{Job} --memory 32KB";
        double blocks = Run(Command).Expect(0).Json.Single().Number("solvedBlocks");
        byte[] expected = File.ReadAllBytes(Folder["out.npy"]);
        // On a starved machine the job can outrun the signal, and then there is nothing to resume.
        for (int attempt = 0; attempt < 10 && File.Exists(Folder["out.npy"]); attempt++)
        {
            File.Delete(Folder["out.npy"]);
            await KillWhenItWrites("block-000002.bin", Command);
        }
        Assert.DoesNotContain("out.npy", Files);

        JsonElement resumed = Run(Command).Expect(0).Json.Single();

        Assert.Equal(expected, File.ReadAllBytes(Folder["out.npy"]));
        AssertCertified(resumed);
        Assert.InRange(resumed.Number("solvedBlocks"), 0, blocks - 3);
    }

    private async Task KillWhenItWrites(string name, string command)
    {
        TaskCompletionSource written = new(TaskCreationOptions.RunContinuationsAsynchronously);
        using FileSystemWatcher watcher = new(Directory.CreateDirectory(Folder["out.npy.work/sweep-0000"]).FullName, name);
        watcher.Created += (_, _) => written.TrySetResult();
        watcher.Renamed += (_, _) => written.TrySetResult();
        watcher.EnableRaisingEvents = true;
        using var child =
            System.Diagnostics.Process.Start(Child.Tool[0], [.. Child.Tool[1..], .. Words(command.Replace("--json", "--quiet"))]);
        await Task.WhenAny(written.Task, child.WaitForExitAsync());
        child.Kill();
        await child.WaitForExitAsync();
    }

    private void AssertCertified(JsonElement line)
    {
        double[] f = Read("in.npy"), optimum = new double[f.Length];
        DenoiseOptions options = new() { Weight = 0.1, Tolerance = 1e-6 };
        double least = TotalVariation.Denoise<double>(f, optimum, Picture, options).Objective;
        double objective = new Naive(Picture).Objective(Read("out.npy"), f, options);

        Assert.Equal("converged", line.GetProperty("status").GetString());
        Assert.Equal(objective, line.Number("objective"), 1e-5 * objective);
        Assert.InRange(line.Number("relativeGap"), (objective - least) / objective, 1e-4);
        Assert.Equal(["in.npy", "out.npy"], Files);
    }
}
