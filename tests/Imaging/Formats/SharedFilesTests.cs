using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class SharedFilesTests
{
    private static readonly string[] FormatFolders = ["exif", "photos", "png", "tiff"];

    [Fact]
    public void EveryFileComesBackWithTheSamplesThatOtherReadersSee()
    {
        using var folder = new TemporaryFolder();
        string[] files = [.. FormatFolders.SelectMany(kind => Directory.GetFiles(Paths.Shared(kind))).Where(Path.HasExtension)];
        Assert.NotEmpty(files);
        foreach (string file in files)
        {
            Raster raster = ImageFile.Read(file).ThroughFrames();
            string name = Path.GetFileName(file);
            Assert.DoesNotContain(
                ImageFile.Write(folder[name + (name.Contains(".tif") ? ".tif" : ".png")], raster),
                warning => !warning.Contains("IPTC") && !warning.Contains("layers"));
            ImageFile.Write(folder[name + ".npy"], raster);
        }
        Oracle.AssertPrints("", "shared", Paths.Shared(), folder.Root);
    }

    [Fact]
    public void TheEightOrientationsGiveOneUprightPicture()
    {
        Raster upright = ImageFile.Read(Paths.Shared("exif/Landscape_1.jpg"));
        byte[] expected = upright.Stored();
        for (int orientation = 2; orientation <= 8; orientation++)
        {
            Raster turned = ImageFile.Read(Paths.Shared($"exif/Landscape_{orientation}.jpg"));
            Assert.Equal(upright.Shape, turned.Shape);
            Assert.Equal(1, Exif.Attach(new(), turned.Info.Metadata.Exif).Orientation);
            // Each file shows its own number and was compressed on its own. The oracle compares every sample.
            byte[] actual = turned.Stored();
            IEnumerable<int> sampled = Enumerable.Range(0, actual.Length / 101).Select(i => 101 * i);
            Assert.InRange(sampled.Average(i => Math.Abs(expected[i] - actual[i])), 0, 5);
        }
    }
}
