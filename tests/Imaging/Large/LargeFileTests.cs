using System.Runtime.InteropServices;
using BitMiracle.LibTiff.Classic;
using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public sealed class LargeFileTests : BlockTest
{
    private static readonly DenoiseOptions Options = new() { Weight = 0.08, Tolerance = 1e-3 };
    private static readonly Shape Volume = new(14, 19, 17), Picture = new(53, 47);

    private string[] Entries =>
        [.. Directory.GetFileSystemEntries(Folder.Root).Select(Path.GetFileName).Order(StringComparer.Ordinal)];

    [Theory]
    [InlineData("in.npy", "out.npy", SampleType.Float32, null, 3, 1)]
    [InlineData("in.tif", "out.tif", SampleType.UInt16, null, 3, 1)]
    [InlineData("in.npy", "out.tif", SampleType.UInt8, SampleType.Float32, 3, 1)]
    [InlineData("in.tif", "out.npy", SampleType.Float32, null, 2, 3)]
    [InlineData("in.png", "out.png", SampleType.UInt16, null, 2, 3)]
    [InlineData("in.npy", "out.png", SampleType.Float32, SampleType.UInt16, 2, 1)]
    public void AFileInBlocksAgreesWithTheWholeImage(string input, string output, SampleType type, SampleType? to, int rank,
        int channels)
    {
        Shape shape = (rank == 3 ? Volume : Picture) with { Channels = channels };
        Raster noisy = Write(input, shape, type);
        using var file = LargeFile.Open(Folder[input]);
        LargeFileOptions large = new() { Blocks = Means(memory: shape.Length * 20), OutputType = to };

        Assert.False(file.FitsInMemory<float>(Options, large.Blocks));
        var reports = file.Denoise<float>(Folder[output], Options, large);

        Raster result = ImageFile.Read(Folder[output], new() { ChannelAxis = channels > 1 ? -1 : null });
        Assert.Equal((shape, to ?? type), (result.Shape, result.SampleType));
        Assert.True(reports[0].Blocks > 2);
        AssertSolved(noisy, result, reports, Options);
        Assert.Equal([input, output], Entries);
    }

    /// <summary>ImageJ stores the channels of a slice together, so the slices of the frames alternate in the file.</summary>
    [Fact]
    public void EachFrameOfAHyperstackIsAJobOfItsOwnWithTheFilesSpacing()
    {
        Raster noisy = new(Volume, SampleType.Float32, frames: 2);
        noisy.SetFrame<double>(0, Samples.Edge(Volume));
        noisy.SetFrame<double>(1, [.. Samples.Edge(Volume, seed: 2).Select(value => 1 - value)]);
        WriteHyperstack(Folder["in.tif"], noisy);
        using var file = LargeFile.Open(Folder["in.tif"]);
        LargeFileOptions large = new() { Blocks = Means(shards: 2) };

        file.DenoiseShard<float>(1, Folder["out.tif"], Options, large);
        file.DenoiseShard<float>(0, Folder["out.tif"], Options, large);
        var reports = file.Finish<float>(Folder["out.tif"], Options, large);

        Assert.Equal(2, reports.Count);
        AssertSolved(noisy, ImageFile.Read(Folder["out.tif"]), reports, Options with { Spacing = [3, 1, 1] });
        Assert.Equal(["in.tif", "out.tif"], Entries);
    }

    [Fact]
    public void TheFinishNamesTheSharesThatAreMissing()
    {
        Write("in.npy", Picture);
        using var file = LargeFile.Open(Folder["in.npy"]);
        LargeFileOptions large = new() { Blocks = Means(shards: 4) };
        string Refusal() =>
            Assert.Throws<WorkFolderException>(() => file.Finish<float>(Folder["out.npy"], Options, large)).Message;

        Assert.Contains("shards 0/4, 1/4, 2/4, 3/4 are missing", Refusal());
        Assert.Equal(["in.npy"], Entries);
        Array.ForEach([0, 1, 3], shard => file.DenoiseShard<float>(shard, Folder["out.npy"], Options, large));
        Assert.Contains("shard 2/4 is missing", Refusal());
        Assert.Equal(["in.npy", "out.npy.work"], Entries);
    }

    [Fact]
    public void AChangeOfOneSampleInTheInputIsNoticed()
    {
        Raster noisy = Write("in.npy", Picture);
        LargeFileOptions large = new() { Blocks = Means(shards: 2) };
        void Shard(int shard)
        {
            using var file = LargeFile.Open(Folder["in.npy"]);
            file.DenoiseShard<float>(shard, Folder["out.npy"], Options, large);
        }
        Shard(0);
        noisy.GetStoredSamples<float>()[1000] += 0.01f;
        ImageFile.Write(Folder["in.npy"], noisy);

        Assert.Contains("another input", Assert.Throws<WorkFolderException>(() => Shard(1)).Message);
    }

    [Fact]
    public void ALargeInputIsKnownByItsProbesAndItsTime()
    {
        string path = Folder["sparse"];
        string Fingerprinted(byte last, int year)
        {
            using (var file = File.OpenWrite(path))
            {
                file.Position = Fingerprint.LargestHashedWhole;
                file.WriteByte(last);
            }
            File.SetLastWriteTimeUtc(path, new(year, 1, 1, 0, 0, 0, DateTimeKind.Utc));
            return Fingerprint.Of(path);
        }

        Assert.Equal(Fingerprinted(1, 2020), Fingerprinted(1, 2020));
        Assert.Distinct([Fingerprinted(1, 2020), Fingerprinted(2, 2020), Fingerprinted(1, 2021)]);
    }

    [Fact]
    public void AKillWhileTheOutputIsWrittenLeavesNoOutputAndTheNextRunTidiesUp()
    {
        Write("in.npy", Picture);
        using var file = LargeFile.Open(Folder["in.npy"]);
        string abandoned = null;
        WatchedDisk disk = new((change, path) =>
        {
            // Just after the note has its name, the output's temporary file exists and the output does not.
            if (change == "delete" && path.Contains("output.txt.", StringComparison.Ordinal))
            {
                CopyFolder(Folder["out.npy.work"], Folder["killed"]);
                abandoned = Assert.Single(Directory.GetFiles(Folder.Root, ".*.tmp"));
                Assert.False(File.Exists(Folder["out.npy"]));
            }
        });
        file.Denoise<float>(Folder["out.npy"], Options, new() { Blocks = Means(shards: 4) with { Disk = disk } });
        byte[] expected = File.ReadAllBytes(Folder["out.npy"]);
        File.Move(Folder["out.npy"], abandoned);

        var reports =
            file.Denoise<float>(Folder["out.npy"], Options, new() { Blocks = Means(shards: 4), WorkFolder = Folder["killed"] });

        Assert.Equal(0, reports[0].SolvedBlocks);
        Assert.Equal(expected, File.ReadAllBytes(Folder["out.npy"]));
        Assert.Equal(["in.npy", "out.npy"], Entries);
    }

    [Fact]
    public void TheDiskMustHoldTheOutputTooAndAFullOneKeepsTheResult()
    {
        Write("in.npy", Picture);
        using var file = LargeFile.Open(Folder["in.npy"]);
        BlockReport Run(WatchedDisk disk) =>
            file.Denoise<float>(Folder["out.npy"], Options, new() { Blocks = Means() with { Disk = disk } })[0];
        WatchedDisk filling = new((change, path) =>
            _ = change == "publish" && path.EndsWith("output.txt", StringComparison.Ordinal) ? throw WatchedDisk.Full : 0);

        // The blocks take 12 bytes a pixel, and the output 4 more.
        Assert.Contains("needs 39KB more", Assert.Throws<WorkFolderException>(() => Run(new(free: 14 * Picture.Pixels))).Message);
        Assert.Equal(["in.npy"], Entries);
        Assert.Contains("the disk is full", Assert.Throws<ImageFileException>(() => Run(filling)).Message);
        Assert.Equal(["in.npy", "out.npy.work"], Entries);
        Assert.Equal(0, Run(new()).SolvedBlocks);
    }

    [Fact]
    public void APictureThatCannotBeStreamedMustItselfFit()
    {
        Write("in.png", Picture, SampleType.UInt8);
        using var file = LargeFile.Open(Folder["in.png"]);

        var error = Assert.Throws<InsufficientMemoryException>(
            () => file.Denoise<float>(Folder["out.png"], Options, new() { Blocks = Means(memory: 10_000) }));

        Assert.Matches("TIFF, .npy.*needs at least 16KB", error.Message);
    }

    /// <summary>
    /// The fixture was stopped in its second sweep. Never make it again: it stands for the folders that users have.
    /// </summary>
    [Fact]
    public void AWorkFolderOfVersion1IsResumed()
    {
        CopyFolder(Path.Combine(Paths.Root, "tests", "Imaging", "Large", "Version1"), Folder.Root);
        using var file = LargeFile.Open(Folder["in.npy"]);
        List<string> written = [];
        WatchedDisk disk =
            new((change, path) => written.AddRange(change == "publish" ? [Path.GetRelativePath(Folder["work"], path)] : []));

        var reports = file.Denoise<float>(Folder["out.npy"], new(),
            new() { Blocks = Means() with { Disk = disk }, WorkFolder = Folder["work"] });

        Assert.Equal(Path.Combine("sweep-0001", "block-000002.bin"), written[0]);
        Assert.Equal(0.09285690730379383, reports[0].Weight);
        AssertSolved(ImageFile.Read(Folder["in.npy"]), ImageFile.Read(Folder["out.npy"]), reports,
            new() { Weight = reports[0].Weight });
    }

    private static void AssertSolved(Raster noisy, Raster result, IReadOnlyList<BlockReport> reports, DenoiseOptions options)
    {
        for (int frame = 0; frame < noisy.Frames; frame++)
        {
            float[] whole = noisy.GetFrame<float>(frame);
            Report expected = TotalVariation.Denoise<float>(whole, whole, noisy.Shape, options), report = reports[frame].Result;
            double distance = Math.Sqrt(whole.Zip(result.GetFrame<double>(frame), (a, b) => (a - b) * (a - b)).Average());
            Assert.Equal(Status.Converged, report.Status);
            Assert.InRange(distance, 0, expected.RmsErrorBound.Value + report.RmsErrorBound.Value + 1e-5);
            Assert.Equal(expected.Objective, report.Objective, 1.01 * options.Tolerance * expected.Objective);
        }
    }

    private static void WriteHyperstack(string path, Raster channels)
    {
        using Tiff tiff = Tiff.Open(path, "w");
        for (int page = 0, length = Volume.Height * Volume.Width; page < 2 * Volume.Depth; page++)
        {
            tiff.SetField(TiffTag.IMAGEWIDTH, Volume.Width);
            tiff.SetField(TiffTag.IMAGELENGTH, Volume.Height);
            tiff.SetField(TiffTag.ROWSPERSTRIP, Volume.Height);
            tiff.SetField(TiffTag.BITSPERSAMPLE, 32);
            tiff.SetField(TiffTag.SAMPLEFORMAT, SampleFormat.IEEEFP);
            tiff.SetField(TiffTag.PHOTOMETRIC, BitMiracle.LibTiff.Classic.Photometric.MINISBLACK);
            tiff.SetField(TiffTag.PLANARCONFIG, PlanarConfig.CONTIG);
            tiff.SetField(TiffTag.XRESOLUTION, 1.0);
            tiff.SetField(TiffTag.YRESOLUTION, 1.0);
            tiff.SetField(TiffTag.IMAGEDESCRIPTION,
                $"ImageJ=1.53t\nimages={2 * Volume.Depth}\nchannels=2\nslices={Volume.Depth}\nunit=micron\nspacing=3\n");
            byte[] strip = [.. MemoryMarshal.AsBytes(channels.GetFrame<float>(page % 2).AsSpan(page / 2 * length, length))];
            tiff.WriteEncodedStrip(0, strip, strip.Length);
            tiff.WriteDirectory();
        }
    }

    private Raster Write(string name, Shape shape, SampleType type = SampleType.Float32)
    {
        Raster raster = new(shape, type);
        raster.SetFrame<double>(0, Samples.Edge(shape));
        ImageFile.Write(Folder[name], raster);
        return raster;
    }
}
