using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class StackTests : CommandTest
{
    private static readonly string[] Names = ["z1.png", "Z2.png", "z03.png", "z10.png", "z10b.png", "z100.png"];

    public StackTests()
    {
        foreach (var (z, name) in Names.Index())
        {
            Write("in/" + name, [.. Enumerable.Repeat(z / 5.0, (int)Small.Length)]);
        }
    }

    [Theory]
    [InlineData("~/in")]
    [InlineData("~/in/*.png")]
    [InlineData("~/in/z10*.png ~/in/z1.png ~/in/z03.png ~/in/Z2.png")]
    public void SlicesComeInNaturalOrder(string inputs)
    {
        Run($"denoise --stack {inputs} -o ~/out.ome.tif -w 0 --spacing 3,1,1").Expect(0);
        Assert.Equal([0, 0.2, 0.4, 0.6, 0.8, 1], Read("out.ome.tif").Where((_, i) => i % Small.Length == 0));
        Assert.Equal([3.0, 1, 1], ImageFile.Read(Folder["out.ome.tif"]).Spacing);
    }

    [Fact]
    public void AFolderGetsEachSliceUnderItsOwnName()
    {
        Run("denoise ~/in --stack -o ~/out.npy -w 0.1").Expect(0);
        Run("denoise ~/in --stack -o ~/out --format tif -w 0.1").Expect(0);
        Run("denoise ~/in --stack --in-place -w 0.1").Expect(0);
        Assert.Equal(0.1, Read("out.npy")[0], 0.01);
        Assert.Equal(Read("out.npy"), Names.SelectMany(name => Read("out/" + Path.ChangeExtension(name, "tif"))));
        Assert.Equal(Read("out.npy"), Names.SelectMany(name => Read("in/" + name)));
        Assert.Equal(13, Files.Length);
        Assert.Contains("exists already", Run("denoise ~/in --stack -o ~/out --format tif --skip-existing").Expect(0).Messages);
    }

    [Fact]
    public void NoSliceIsReplacedUnaskedAndAStrangerIsNamed()
    {
        Assert.Contains("--in-place allows", Run("denoise ~/in --stack -o ~/in").Expect(2).Messages);
        Assert.Contains("would replace the input", Run("denoise ~/in --stack -o ~/in/z1.png --in-place").Expect(2).Messages);
        Write("in/z5.png", shape: new(13, 16));
        Assert.Contains("z5.png: this slice is 13x16 uint8",
            Run("denoise ~/in --stack -o ~/out").Expect(1).Messages.Replace('×', 'x'));
        Assert.False(Path.Exists(Folder["out"]));
    }

    [Fact]
    public void TheLibraryWritesAnyVolumeAsSlices()
    {
        Raster volume = Rasters.Random(RasterInfo.Of(new Shape(3, 5, 7), SampleType.Int16));
        Assert.Empty(ImageFile.Write(Folder["out"], volume, new() { SliceExtension = ".fits" }));
        Assert.Equal(volume.Stored(), ImageFile.Read(Folder["out/slice-*.fits"], new() { Stack = true }).Stored());
    }
}
