using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

/// <summary>
/// Files that NumPy, tifffile, Pillow, ImageMagick and libtiff wrote, made once for all the tests that read them.
/// </summary>
public sealed class ForeignFiles : IDisposable
{
    private readonly TemporaryFolder folder = new();
    private readonly string made;

    public ForeignFiles() => made = Oracle.TryRun("make", folder.Root);

    public string Root
    {
        get
        {
            Oracle.SkipIfMissing(made);
            return folder.Root;
        }
    }

    /// <summary>The names of the files whose samples are known.</summary>
    public string[] Names =>
        [.. Directory.GetFiles(Root, "*.expected").Select(Path.GetFileNameWithoutExtension).Order(StringComparer.Ordinal)];

    public string this[string name] => Path.Combine(Root, name);

    public static ReadOptions Options(string name) =>
        new() { ChannelAxis = name.StartsWith("axis", StringComparison.Ordinal) ? name[4] - '0' : null };

    public Raster Read(string name) => ImageFile.Read(this[name], Options(name));

    public void Dispose() => folder.Dispose();
}

public class ForeignFilesTests(ForeignFiles files) : IClassFixture<ForeignFiles>
{
    [Fact]
    public void SamplesAreThoseThatWereWritten() => Assert.All(files.Names, name =>
    {
        byte[] expected = File.ReadAllBytes(files[name + ".expected"]);
        Samples.AssertClose(expected, files.Read(name).Stored(), name.EndsWith(".jpg", StringComparison.Ordinal) ? 3 : 0, name);
    });

    [Fact]
    public void OtherProgramsFindSamplesAndMetadataUnchanged()
    {
        string copies = Directory.CreateDirectory(files["copies"]).FullName;
        string[] tagged = [".png", ".jpg", ".webp", ".tif"];
        (string Name, string Extension)[] cases =
        [
            .. files.Names
                .Where(name => !name.StartsWith("turned", StringComparison.Ordinal) || Path.GetExtension(name) == ".tif")
                .Select(name => (name, Path.GetExtension(name).Replace(".pbm", ".pgm"))),
            .. tagged.SelectMany(from => tagged.Select(to => ("tagged" + from, to))),
        ];
        foreach ((string name, string extension) in cases)
        {
            Raster raster = files.Read(name).ThroughFrames();
            ImageFile.Write(Path.Combine(copies, name + extension), raster, new() { JpegQuality = 100 });
        }
        Oracle.AssertPrints($"checked {cases.Length}", "check", files.Root);
    }

    [Theory]
    [InlineData("imagej.tif", true)]
    [InlineData("imagej-one-directory.tif", true)]
    [InlineData("ome-TZC.tif", true)]
    [InlineData("ome-CZT.tif", true)]
    [InlineData("ome-CTZ.tif", true)]
    [InlineData("shaped.tif", false)]
    public void ChannelsAndTimePointsAreFramesOfTheirOwn(string name, bool calibrated)
    {
        // Every file holds the same array of 2 times, 5 slices and 3 channels, in its own order.
        ushort[] tzc = files.Read("shaped.tif").GetStoredSamples<ushort>().ToArray();
        Raster rewritten = Rasters.Decode(files.Read(name).ConvertTo(SampleType.Float32).Encode(".tif"));
        foreach (Raster raster in new[] { files.Read(name), rewritten })
        {
            Assert.Equal((new Shape(5, 7, 11), 6), (raster.Shape, raster.Frames));
            Assert.Equal(calibrated ? [3.0, 1, 1] : null, raster.Spacing);
            for (int frame = 0; frame < 6; frame++)
            {
                (int t, int c) = name.StartsWith("ome-C", StringComparison.Ordinal)
                    ? (frame % 2, frame / 2)
                    : (frame / 3, frame % 3);
                double[] expected =
                    [.. Enumerable.Range(0, 5 * 77).Select(i => tzc[((t * 5 + i / 77) * 3 + c) * 77 + i % 77] / 65535.0)];
                Samples.AssertClose(expected, raster.GetFrame<double>(frame), 1e-7);
            }
        }
    }

    [Theory]
    [InlineData("strips-u2.tif", false, "3x19x37", 1)]
    [InlineData("strips-u2.tif", true, "19x37", 3)]
    [InlineData("tiles-u2.tif", false, "3x19x37", 1)]
    [InlineData("little-u2.npy", true, "19x37", 3)]
    [InlineData("axis0.npy", true, "3x7x11", 5)]
    [InlineData("signal.npy", false, "13", 1)]
    [InlineData("imagej-time.tif", false, "7x11", 5)]
    [InlineData("imagej.tif", true, "7x11", 30)]
    [InlineData("thumbnail.tif", false, "19x37", 1)]
    [InlineData("planar.tif", false, "19x37 with 3 channels", 1)]
    public void PagesAreAVolumeOrFrames(string name, bool frames, string shape, int count)
    {
        Raster raster = ImageFile.Read(files[name], new() { Frames = frames });
        Assert.Equal((shape, count), (raster.Shape.ToString(), raster.Frames));
    }

    [Theory]
    [InlineData("cmyk.jpg", "CMYK")]
    [InlineData("metamorph.tif", "MetaMorph")]
    [InlineData("zeiss.tif", "LSM")]
    [InlineData("lzma.tif", "LZMA")]
    [InlineData("animated.png", "animated")]
    [InlineData("animated.webp", "animated")]
    public void WhatCannotBeHandledIsRefusedByName(string name, string reason) =>
        Assert.Contains(reason, Assert.Throws<ImageFileException>(() => files.Read(name)).Reason);

    [Fact]
    public void ADroppedThumbnailIsAnnounced() =>
        Assert.Contains("thumbnails", Assert.Single(ImageFile.CheckWritable(files["unused.tif"], files.Read("thumbnail.tif"))));

    [Fact]
    public void ABoxIsThatPartOfTheWhole()
    {
        var random = new Random(1);
        foreach (string name in files.Names.Where(name => Path.GetExtension(name) is ".npy" or ".tif"))
        {
            using var reader = RasterReader.Open(files[name], ForeignFiles.Options(name));
            Raster whole = files.Read(name);
            Shape shape = whole.Shape;
            for (int i = 0; i < 6 && !whole.HasAlpha && reader.Info.Metadata.Orientation == 1; i++)
            {
                (int z, int y, int x) = (random.Next(shape.Depth), random.Next(shape.Height), i % 2 * random.Next(shape.Width));
                var box = new Block(z, y, x, 1 + random.Next(shape.Depth - z), 1 + random.Next(shape.Height - y),
                    shape.Width - x - i % 3 / 2 * random.Next(shape.Width - x));
                int frame = random.Next(whole.Frames);
                double[] expected =
                    [.. whole.GetFrame<double>(frame).Where((_, at) => Contains(box, shape, at / shape.Channels))];
                var actual = new double[expected.Length];
                reader.ReadBlock(frame, box, actual.AsSpan());
                Samples.AssertClose(expected, actual, 0, $"{box} of {name}");
            }
        }

        static bool Contains(Block box, Shape shape, int pixel) => (uint)(pixel % shape.Width - box.X) < box.Width
            && (uint)(pixel / shape.Width % shape.Height - box.Y) < box.Height
            && (uint)(pixel / shape.Width / shape.Height - box.Z) < box.Depth;
    }

    [Fact]
    public void ATruncatedFileIsRefused() => Assert.All(files.Names, name =>
    {
        byte[] file = File.ReadAllBytes(files[name]);
        foreach (int length in new[] { 3, 9, 30, file.Length / 3, file.Length / 2 })
        {
            Assert.Throws<ImageFileException>(() => Rasters.Decode(file[..length], ForeignFiles.Options(name)));
        }
    });

    [Fact]
    public void MutatedFilesRaiseOnlyTheDocumentedException()
    {
        string[] names = [.. files.Names, "tagged.png", "tagged.jpg", "tagged.webp", "tagged.tif"];
        Assert.All(names, name =>
            Mutation.Run(File.ReadAllBytes(files[name]), Path.GetExtension(name), 30, ForeignFiles.Options(name)));
    }
}
