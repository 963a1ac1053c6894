using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public sealed class ImageFileTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public static TheoryData<string> Extensions => [".png", ".tif", ".npy", ".jpg", ".bmp", ".webp", ".pnm"];

    public void Dispose() => folder.Dispose();

    [Theory]
    [MemberData(nameof(Extensions))]
    public void AFileIsKnownByItsContentAndKeepsItsFormatUnderAnUnknownName(string extension)
    {
        string named = folder["снимок [1] 写真" + extension.ToUpperInvariant()];
        string unknown = folder["scan.001"], copy = folder["copy.001"];
        Raster raster = Picture(SampleType.UInt8, channels: 3);
        Assert.Empty(ImageFile.Write(named, raster));
        File.Move(named, unknown);
        Assert.True(ImageFile.IsRecognized(unknown));
        Raster read = ImageFile.Read(unknown, new() { ChannelAxis = -1 });
        Assert.Equal(raster.Shape, read.Shape);
        Assert.True(extension == ".jpg" || raster.Stored().SequenceEqual(read.Stored()));
        ImageFile.Write(copy, read);
        Assert.Equal(File.ReadAllBytes(unknown)[..4], File.ReadAllBytes(copy)[..4]);
        Assert.Contains("'.gif'", Assert.Throws<ImageFileException>(() => ImageFile.Write(folder["copy.gif"], read)).Reason);
    }

    [Theory]
    [MemberData(nameof(Extensions))]
    public void EveryCodecHonoursCancellation(string extension)
    {
        Raster raster = Picture(SampleType.UInt8, channels: 3);
        var (plan, cancelled) = (new WritePlan("a" + extension, raster.Info), new CancellationToken(canceled: true));
        Assert.ThrowsAny<OperationCanceledException>(() => plan.Format.Write(new MemoryStream(), raster, new(), cancelled));
        using var reader = RasterReader.Open("memory", new MemoryStream(raster.Encode(extension)));
        Assert.ThrowsAny<OperationCanceledException>(() => reader.ReadAll(cancelled));
    }

    [Theory]
    [InlineData(".jpg", SampleType.UInt16, false, "8 bits")]
    [InlineData(".jpg", SampleType.UInt8, true, "alpha")]
    [InlineData(".png", SampleType.Float32, false, "16 bits")]
    [InlineData(".webp", SampleType.UInt8, false, "RGB")]
    [InlineData(".bmp", SampleType.UInt8, true, "RGB")]
    [InlineData(".ppm", SampleType.UInt16, false, "RGB")]
    public void WhatAFormatLosesIsAnnouncedBeforehand(string extension, SampleType type, bool alpha, string loss)
    {
        Raster raster = Picture(type, alpha: alpha);
        string warning = Assert.Single(ImageFile.CheckWritable(folder["a" + extension], raster));
        Assert.Contains(loss, warning);
        Assert.Empty(Directory.GetFileSystemEntries(folder.Root));
        IReadOnlyList<string> warnings = ImageFile.Write(folder["a" + extension], raster);
        Assert.Equal(warning, warnings[0]);
        Assert.Equal(type == SampleType.Float32, warnings.Any(text => text.Contains("clipped")));
    }

    [Fact]
    public void LostMetadataIsNamed()
    {
        Raster raster = Picture(SampleType.UInt8);
        raster = raster.With(raster.Info with { Metadata = new() { Icc = [1], Exif = new byte[70000] } });
        Assert.Contains("the ICC profile, EXIF", Assert.Single(ImageFile.Write(folder["a.npy"], raster)));
        Assert.Contains("EXIF of 70000 bytes", Assert.Single(ImageFile.Write(folder["a.jpg"], raster)));
        Assert.Contains("damaged EXIF", Assert.Single(ImageFile.Write(folder["a.tif"], raster)));
    }

    [Fact]
    public void WhatAFormatCannotHoldIsRefused()
    {
        Raster cmyk = Picture(SampleType.UInt8, channels: 4);
        Assert.Contains("3 slices", Refusal("a.png", new Raster(new Shape(3, 4, 5), SampleType.UInt8)));
        Assert.Contains("2 frames", Refusal("a.jpg", new Raster(new Shape(4, 5), SampleType.UInt8, frames: 2)));
        Assert.Contains("int16", Refusal("a.png", Picture(SampleType.Int16)));
        Assert.Contains("CMYK", Refusal("a.png", cmyk.With(cmyk.Info with { Metadata = new() { IsCmyk = true } })));
        Assert.Contains(".ppm", Refusal("a.pgm", Picture(SampleType.UInt8, channels: 3)));
        Assert.Contains("16383", Refusal("a.webp", new Raster(new Shape(1, 16384), SampleType.UInt8)));
        Assert.Empty(Directory.GetFileSystemEntries(folder.Root));

        string Refusal(string name, Raster raster) =>
            Assert.Throws<ImageFileException>(() => ImageFile.Write(folder[name], raster)).Reason;
    }

    [Fact]
    public void AnUnusualWhiteIsKeptOrScaled()
    {
        Raster raster = Rasters.Decode("P2 3 1 1000 0 200 1000"u8.ToArray());
        Assert.Equal([0, 0.2, 1], raster.GetFrame<double>());
        Assert.Equal([.. "P5\n3 1\n1000\n"u8, 0, 0, 0, 200, 3, 232], raster.Encode(".pgm"));
        Assert.Equal([0, 200, 1000], Rasters.Decode(raster.Encode(".npy")).GetStoredSamples<ushort>().ToArray());
        Assert.Equal([0, 13107, 65535], Rasters.Decode(raster.Encode(".png")).GetStoredSamples<ushort>().ToArray());
        Assert.Equal([0, 13107, 65535], Rasters.Decode(raster.Encode(".tif")).GetStoredSamples<ushort>().ToArray());
    }

    [Fact]
    public void FramesOfVolumesStayApartInTiff()
    {
        Raster raster = Rasters.Random(RasterInfo.Of(new Shape(3, 4, 5), SampleType.Float32, frames: 2));
        Raster read = Rasters.Decode(raster.Encode(".tif"));
        Assert.Equal((raster.Shape, 2), (read.Shape, read.Frames));
        Assert.Equal(raster.GetFrame<float>(1), read.GetFrame<float>(1));
    }

    [Theory]
    [MemberData(nameof(Extensions))]
    public void LargerPicturesCrossChunksAndStrips(string extension)
    {
        Raster raster = Rasters.Random(RasterInfo.Of(new Shape(331, 307) { Channels = 3 }, SampleType.UInt8));
        // Noise at quality 95 loses a little in every coefficient.
        Samples.AssertClose(
            raster.Stored(),
            Rasters.Decode(raster.Encode(extension), new() { ChannelAxis = 2 }).Stored(),
            extension == ".jpg" ? 60 : 0);
    }

    private static Raster Picture(SampleType type, int channels = 1, bool alpha = false) =>
        Rasters.Random(new(7, 11, channels, new(type)) { Alpha = alpha ? Alpha.Straight : Alpha.None });
}
