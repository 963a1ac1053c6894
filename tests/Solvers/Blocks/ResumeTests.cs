namespace GpuAdmm.Tests;

public sealed class ResumeTests : BlockTest
{
    private static readonly Shape Shape = new(21, 23);
    private static readonly double[] Noisy = Samples.Edge(Shape);
    private static readonly DenoiseOptions Options = new() { Weight = 0.1, Tolerance = 3e-4 };

    /// <summary>A copy of the folder, taken just before a change, is what a kill at that instant would leave.</summary>
    [Fact]
    public void AKillBeforeAnyChangeToTheDiskLosesNoFinishedBlock()
    {
        List<(string Folder, int Finished)> kills = [];
        int finished = 0;
        bool deleting = false;
        WatchedDisk disk = new((change, path) =>
        {
            kills.Add((Folder[$"kill-{kills.Count}"], deleting ? 0 : finished));
            CopyFolder(Work, kills[^1].Folder);
            finished += change == "publish" && path.EndsWith(".bin", StringComparison.Ordinal) ? 1 : 0;
        });
        var (whole, expected) = Resume(Work, Means(shards: 4) with { Disk = disk });
        deleting = true;
        using (var denoiser = Open(Work, Means(shards: 4) with { Disk = disk }))
        {
            denoiser.DeleteWorkFolder();
        }

        Assert.False(Directory.Exists(Work));
        Assert.True(whole is { Sweeps: > 1, Result.Status: Status.Converged }, $"{whole}");
        foreach (var (folder, kept) in kills)
        {
            var (report, u) = Resume(folder);
            Assert.Equal(expected, u);
            Assert.Equal((whole.Sweeps, whole.Result.RelativeGap), (report.Sweeps, report.Result.RelativeGap));
            Assert.InRange(report.SolvedBlocks, 0, whole.SolvedBlocks - kept);
        }
    }

    [Fact]
    public void CancellingKeepsTheFinishedBlocks()
    {
        Begin(blocks: 3);

        Assert.Equal(Resume(Folder["fresh"]).Report.SolvedBlocks - 3, Resume(Work).Report.SolvedBlocks);
    }

    [Fact]
    public void BlocksThatAPowerCutLeftShortOrBlankAreSolvedAgain()
    {
        Begin(blocks: 3);
        string[] blocks = Directory.GetFiles(Work, "*.bin", SearchOption.AllDirectories);
        File.WriteAllBytes(blocks[0], File.ReadAllBytes(blocks[0])[..100]);
        File.WriteAllBytes(blocks[1], new byte[new FileInfo(blocks[1]).Length]);

        Assert.Equal(Resume(Folder["fresh"]).Image, Resume(Work).Image);
    }

    [Theory]
    [InlineData(0, 48, 5f, false)]
    [InlineData(0, 48, float.NaN, true)]
    [InlineData(0, -4, 5f, true)]
    [InlineData(1, 48, float.NaN, true)]
    [InlineData(1, 0, 5f, true)]
    public void AStoredResultIsCertifiedAgainAndADamagedBlockIsSolvedAgain(int index, int offset, float value, bool isNamed)
    {
        var (before, expected) = Resume(Work);
        string block = Directory.GetFiles(Work, $"block-00000{index}.bin", SearchOption.AllDirectories).Single();
        byte[] bytes = File.ReadAllBytes(block);
        BitConverter.GetBytes(value).CopyTo(bytes, offset < 0 ? bytes.Length + offset : offset);
        File.WriteAllBytes(block, bytes);

        var (report, result) = Resume(Work);
        Assert.True(report.Sweeps >= before.Sweeps && report.Result.Status == Status.Converged);
        Assert.Equal(isNamed ? [Path.GetRelativePath(Work, block)] : [],
            report.Warnings.Select(warning => warning.Split(' ')[0]));
        Assert.All(expected.Zip(result), pair => Assert.Equal(pair.First, pair.Second, 0.02));
    }

    [Fact]
    public void AnotherJobIsRefusedAndTheFolderIsLeftAsItWas()
    {
        Begin(blocks: 2);
        string[] files = Directory.GetFiles(Work, "*", SearchOption.AllDirectories);
        string Refusal(Action job) => Assert.Throws<WorkFolderException>(job).Message;
        string With(DenoiseOptions options) => Refusal(() => Solve<float>(Work, Noisy, Shape, options, Means(shards: 4)));
        using var stranger = new BlockDenoiser<float>(new ArrayImage<float>([], Shape, "other"), Work, Options, Means(shards: 4));

        Assert.Contains("weight setting is 0.1, not 0.2", With(Options with { Weight = 0.2 }));
        Assert.Contains("weight setting is 0.1, not auto", With(Options with { Weight = null }));
        Assert.Contains("tolerance", With(Options with { Tolerance = 1e-3 }));
        Assert.Contains("spacing setting is 1,1, not 2,1", With(Options with { Spacing = [2, 1] }));
        Assert.Contains("regularizer", With(Options with { Regularizer = Regularizer.Anisotropic }));
        Assert.Contains("precision", Refusal(() => Solve<double>(Work, Noisy, Shape, Options, Means(shards: 4))));
        Assert.Contains("shards setting is 4, not 3", Refusal(() => Resume(Work, Means(shards: 3))));
        Assert.Contains("another input", Refusal(() => stranger.Solve()));
        Assert.Contains("another input", Refusal(stranger.DeleteWorkFolder));
        Assert.Contains("begun with",
            Assert.Throws<InsufficientMemoryException>(() => Resume(Work, Means(4, memory: 6000))).Message);
        Assert.Equal(files, Directory.GetFiles(Work, "*", SearchOption.AllDirectories));
    }

    [Theory]
    [InlineData("\"version\": 1", "\"version\": 2", "format version 2")]
    [InlineData("\"window\"", "\"widow\"", "job.json is damaged")]
    [InlineData(" 23\n", " 24\n", "job.json is damaged")]
    [InlineData("{", "", "job.json is damaged")]
    public void AManifestThatCannotBeTrustedIsRefused(string text, string replacement, string reason)
    {
        Begin(blocks: 1);
        string path = Path.Combine(Work, "job.json");
        File.WriteAllText(path, File.ReadAllText(path).Replace(text, replacement));

        Assert.Contains(reason, Assert.Throws<WorkFolderException>(() => Resume(Work)).Message);
    }

    [Fact]
    public void OtherPeoplesFilesAreNeverTouched()
    {
        File.WriteAllText(Folder["notes.txt"], "mine");
        Assert.Contains("neither a work folder nor empty", Assert.Throws<WorkFolderException>(() => Resume(Folder.Root)).Message);

        Begin(blocks: 1);
        File.Move(Folder["notes.txt"], Folder["work/notes.txt"]);
        using var denoiser = Open(Work, Means(shards: 4));
        denoiser.DeleteWorkFolder();
        Assert.Equal(["notes.txt"], Directory.GetFileSystemEntries(Work).Select(Path.GetFileName));
    }

    [Fact]
    public void OnlyOneSolveAtATimeHasTheFolder()
    {
        using (var first = Open(Work, Means(shards: 4)))
        {
            first.Solve();
            Assert.Contains("another process", Assert.Throws<WorkFolderException>(() => Resume(Work)).Message);
        }
        Assert.Equal(0, Resume(Work).Report.SolvedBlocks);
    }

    [Fact]
    public void TooLittleDiskIsFoundBeforeAnyWork()
    {
        var error =
            Assert.Throws<WorkFolderException>(() => Resume(Work, Means(shards: 4) with { Disk = new WatchedDisk(free: 2048) }));

        Assert.Contains("needs 6KB more on this disk, and 2KB are free", error.Message);
        Assert.False(Directory.Exists(Work));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(3)]
    [InlineData(6)]
    public void AFullDiskIsAClearErrorThatLosesNothing(int blocks)
    {
        int left = blocks;
        WatchedDisk disk = new((change, path) =>
            _ = change == "publish" && path.EndsWith(".bin", StringComparison.Ordinal) && left-- == 0
                ? throw WatchedDisk.Full : 0);

        var error = Assert.Throws<WorkFolderException>(() => Resume(Work, Means(shards: 4) with { Disk = disk }));

        Assert.Contains("the disk is full", error.Message);
        Assert.Empty(Directory.GetFiles(Work, "*.tmp", SearchOption.AllDirectories));
        Assert.Equal(Resume(Folder["fresh"]).Report.SolvedBlocks - blocks, Resume(Work).Report.SolvedBlocks);
    }

    private static BlockDenoiser<float> Open(string work, BlockOptions means) =>
        new(new ArrayImage<float>(Noisy.As<float>(), Shape), work, Options, means);

    private static (BlockReport Report, double[] Image) Resume(string work, BlockOptions means = null) =>
        Solve<float>(work, Noisy, Shape, Options, means ?? Means(shards: 4));

    private void Begin(int blocks)
    {
        using var stop = new CancellationTokenSource();
        using var denoiser = Open(Work, Means(shards: 4));
        Assert.Throws<OperationCanceledException>(() => denoiser.Solve(new Countdown(blocks, stop), stop.Token));
    }
}

/// <summary>Cancels after so many reports.</summary>
internal sealed class Countdown(int reports, CancellationTokenSource stop) : IProgress<SolveProgress>
{
    public void Report(SolveProgress value)
    {
        if (--reports == 0)
        {
            stop.Cancel();
        }
    }
}
