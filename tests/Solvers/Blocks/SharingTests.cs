using GpuAdmm.Kernels;

namespace GpuAdmm.Tests;

/// <summary>One job among several tasks, or several devices.</summary>
public sealed class SharingTests : BlockTest
{
    private static readonly Shape Shape = new(43, 47);
    private static readonly double[] Noisy = Samples.Edge(Shape);
    private static readonly DenoiseOptions Options = new() { Weight = 0.1 };

    [Fact]
    public void ShardsInAnyOrderGiveTheResultOfOneRun()
    {
        Assert.Equal([0, 1, 2], Missing());
        long solved = Shard(2).SolvedBlocks + Shard(0).SolvedBlocks;
        Assert.Equal([1], Missing());
        Assert.Equal(0, Shard(2).SolvedBlocks);
        BlockReport last = Shard(1);

        Assert.Empty(Missing());
        Assert.Equal(last.Blocks, solved + last.SolvedBlocks);
        var (finished, u) = Finish(Work);
        var (alone, expected) = Finish(Folder["alone"]);
        Assert.Equal((Status.Converged, alone.SolvedBlocks - last.Blocks), (finished.Result.Status, finished.SolvedBlocks));
        Assert.Equal(expected, u);
        Assert.Equal(0, Shard(1).SolvedBlocks);
        Assert.Empty(Missing());
    }

    /// <summary>The twin runs from start to end while this task holds the named file under its temporary name.</summary>
    [Theory]
    [InlineData("job.json")]
    [InlineData("block-000000.bin")]
    [InlineData("block-000003.bin")]
    public void AShardThatRunsTwiceAtOnceDoesNoHarm(string file)
    {
        BlockReport twin = null;
        // With less memory the twin plans other blocks, and whichever plan comes first must bind both.
        Shard(0, Overtaken(file, () => twin = Shard(0, memory: file == "job.json" ? 12_000 : null)));
        Shard(1);
        Shard(2);

        Assert.Empty(Missing());
        Assert.Empty(Directory.GetFiles(Work, "*.tmp", SearchOption.AllDirectories));
        var (report, _) = Finish(Work);
        Assert.Equal((Status.Converged, twin.Blocks), (report.Result.Status, report.Blocks));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AShardThatTheFinishOvertakesEndsQuietly(bool deleted)
    {
        Shard(0, Overtaken("block-000000.bin", () =>
        {
            Assert.True(Finish(Work).Report.Sweeps > 1);
            using var denoiser = Open(Means(shards: 3));
            (deleted ? denoiser : null)?.DeleteWorkFolder();
        }));

        Assert.True(deleted ? !Directory.Exists(Work) : Finish(Work).Report.SolvedBlocks == 0);
    }

    [Fact]
    public void ShardsWithNothingToDoAreNotMissed()
    {
        using var denoiser = new BlockDenoiser<float>(new ArrayImage<float>([1, 2, 4], new(3)), Work, Options, Means(shards: 5));

        Assert.Equal(0, denoiser.SolveShard(4).SolvedBlocks);
        Assert.Equal([0], denoiser.FindMissingShards());
    }

    [Theory, InlineData("opencl"), InlineData("cuda")]
    public void TheCpuAndADeviceShareOneJob(string device)
    {
        var (report, _) =
            Solve<float>(Work, Noisy, Shape, Options, Means() with { Devices = [Device.Cpu, Devices.Get(device)] });

        Assert.Equal((Status.Converged, $"cpu,{device}"), (report.Result.Status, report.Result.Device));
        Assert.True(report.Sweeps > 1, "The devices must share a refinement too.");
        Assert.Empty(report.Warnings);
    }

    /// <summary>
    /// The first back end is the device's self-test, the second the first sweep's, and the third a refinement's.
    /// </summary>
    [Theory]
    [InlineData(0, "cpu")]
    [InlineData(1, "cpu")]
    [InlineData(2, "cpu,cuda:0")]
    public void TheWorkOfADeviceThatFailsGoesToTheOthers(int backends, string used)
    {
        var (report, _) = Solve<float>(Work, Noisy, Shape, Options, Means() with { Devices = [Failing(backends), Device.Cpu] });

        Assert.Equal((Status.Converged, used), (report.Result.Status, report.Result.Device));
        Assert.Matches("^cuda:0 failed.*fell off the bus", Assert.Single(report.Warnings));
    }

    [Fact]
    public void WhenTheLastDeviceFailsAnotherRunGoesOn()
    {
        Assert.Throws<DeviceException>(() =>
            Solve<float>(Work, Noisy, Shape, Options, Means(shards: 3) with { Devices = [Failing(2)] }));

        Assert.Empty(Missing());
        Assert.Equal(Status.Converged, Finish(Work).Report.Result.Status);
    }

    [Fact]
    public void TheBlocksFitTheDevicesMemory()
    {
        var (report, _) =
            Solve<float>(Work, Noisy, Shape, Options, Means() with { Devices = [Failing(int.MaxValue, free: 20_000)] });

        Assert.True(report.Blocks >= 4, $"{report.Blocks} blocks");
    }

    private static Device Failing(int backends, long free = long.MaxValue) =>
        Device.Parse("cuda:0") with { Adapters = [new Brittle(backends, free)] };

    private static WatchedDisk Overtaken(string file, Action twin) => new((change, path) =>
    {
        if (change == "publish" && Path.GetFileName(path) == file)
        {
            twin();
        }
    });

    private static (BlockReport Report, double[] Image) Finish(string work) =>
        Solve<float>(work, Noisy, Shape, Options, Means(shards: 3));

    private BlockDenoiser<float> Open(BlockOptions means) =>
        new(new ArrayImage<float>(Noisy.As<float>(), Shape), Work, Options, means);

    private BlockReport Shard(int shard, WatchedDisk disk = null, long? memory = null)
    {
        using var denoiser = Open(Means(shards: 3, memory) with { Disk = disk ?? new() });
        return denoiser.SolveShard(shard);
    }

    private IReadOnlyList<int> Missing()
    {
        using var denoiser = Open(Means(shards: 3));
        return denoiser.FindMissingShards();
    }

    /// <summary>The CPU, posing as a GPU that opens only so many back ends.</summary>
    private sealed class Brittle(int backends, long free) : Adapter(new(Device.Parse("cuda:0"), "fake") { IsGpu = true })
    {
        protected override long FreeBytes() => free;

        protected override Backend<T> Create<T>(bool isForMany) =>
            backends-- > 0 ? Device.Cpu.Open<T>() : throw new DeviceException("It fell off the bus.");
    }
}
