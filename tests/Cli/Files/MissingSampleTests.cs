using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class MissingSampleTests : CommandTest
{
    private static readonly Shape Land = new(67, 83);

    private static bool IsHole(int i) => i / Land.Width + i % Land.Width < 50 || i % 97 == 0;

    [Theory]
    [InlineData("denoise")]
    [InlineData("denoise --finish 1 --memory 400KB")]
    [InlineData("denoise --regularizer tgv")]
    [InlineData("denoise --noise impulse")]
    [InlineData("denoise --noise poisson")]
    [InlineData("deblur --psf gaussian:0.7")]
    public void HolesStayAndWhatMarksThemChangesNothing(string command)
    {
        double[][] results = Array.ConvertAll([-9999, 3e38, double.NaN], mark =>
        {
            WriteLand("in.tif", mark);
            if (command.Contains("--finish"))
            {
                Run($"{command.Replace("--finish 1", "--shard 0/1")} ~/in.tif -o ~/out.tif").Expect(0);
            }
            Run($"{command} ~/in.tif -o ~/out.tif").Expect(0);
            Assert.Equal((float)mark, ImageFile.Read(Folder["out.tif"]).GetStoredSamples<float>()[0]);
            return Shown("out.tif");
        });
        Assert.All(results, result => Assert.Equal(results[0], result));
        Assert.All(results[0].Index(), sample => Assert.True(
            IsHole(sample.Index) ? double.IsNaN(sample.Item) : Math.Abs(sample.Item - 500 - sample.Index % Land.Width) < 20));
    }

    [Fact]
    public void TheWeightComesFromTheKnownSamplesAndBlocksAgreeWithTheWhole()
    {
        double Weight(string line) =>
            Run($"denoise {line} --json --tolerance 1e-6").Expect(0).Json[0].GetProperty("weight").GetDouble();
        WriteLand("holed.tif", -9999, i => i / Land.Width + i % Land.Width < 50);
        WriteLand("whole.tif", null);
        double weight = Weight("~/holed.tif -o ~/a.tif");
        Assert.InRange(weight / Weight("~/whole.tif -o ~/b.tif"), 0.8, 1.25);
        Run("denoise ~/holed.tif -o ~/c.tif --tolerance 1e-6 --shard 0/1 --memory 400KB").Expect(0);
        Assert.Equal(weight, Weight("~/holed.tif -o ~/c.tif --finish 1 --memory 400KB"), 3);
        Assert.All(Shown("a.tif").Zip(Shown("c.tif")), pair => Assert.Equal(pair.First, pair.Second, 0.05));
    }

    [Fact]
    public void SoDoesTheNoiseAmongScatteredHoles()
    {
        WriteLand("in.tif", -9999, i => i % 7 == 0);
        Assert.InRange(Run("denoise ~/in.tif -o ~/a.tif --json").Expect(0).Json[0].GetProperty("noiseLevel").GetDouble(), 4.5,
            5.5);
    }

    [Fact]
    public void InpaintingFillsOnlyWhatItsMaskMarks()
    {
        WriteLand("in.tif", -9999);
        Run("inpaint ~/in.tif -o ~/all.npy --mask nan").Expect(0);
        Assert.All(Read("all.npy"), height => Assert.InRange(height, 470, 610));
        Write("mask.png", [.. Enumerable.Range(0, (int)Land.Pixels).Select(i => i % 97 == 0 ? 1.0 : 0)], Land);
        Run("inpaint ~/in.tif -o ~/some.tif --mask ~/mask.png").Expect(0);
        Assert.All(Shown("some.tif").Index(),
            sample => Assert.Equal(IsHole(sample.Index) && sample.Index % 97 != 0, double.IsNaN(sample.Item)));
    }

    [Fact]
    public void UndeclaredNaNIsRefusedWithTheWaysOut()
    {
        Write("in.npy", [0, 1, double.NaN, 1], new(4));
        Assert.Contains("'inpaint --mask nan' fills the holes, and --nodata nan",
            Run("denoise ~/in.npy -o ~/a.npy").Expect(1).Messages);
        Run("denoise ~/in.npy -o ~/a.npy --nodata nan -w 0").Expect(0);
        Assert.Equal([0, 1, double.NaN, 1], Read("a.npy"));
        Assert.Contains("cannot hold the nodata value",
            Run("denoise -o ~/a.png --nodata -1", Write("in.png")).Expect(1).Messages);
    }

    [Fact]
    public void AResultNeverBecomesTheMarkAndAFormatWithoutOneSaysSo()
    {
        ImageFile.Write(Folder["in.npy"], Raster.From<byte>([0, 7, 9], new(1, 3)));
        Raster raster = ImageFile.Read(Folder["in.npy"], new() { NoData = 0 });
        Assert.Equal([true, false, false], raster.FindMissing());
        Assert.Equal([7 / 255.0, 7 / 255.0, 9 / 255.0], raster.GetFrame<double>());
        raster.SetFrame<double>(0, [1, 0, 1]);
        Assert.Equal([0, 1, 255], raster.Stored());

        Assert.Contains("transparent", Assert.Single(ImageFile.Write(Folder["a.png"], raster)));
        Assert.Equal([true, false, false], ImageFile.Read(Folder["a.png"]).FindHoles());
        Assert.Contains("float32", Assert.Single(ImageFile.Write(Folder["a.npy"], raster)));
        Assert.Equal([double.NaN, 1, 255], Read("a.npy"));
        Assert.Contains("--output-type float32",
            Run("denoise ~/in.npy -o ~/b.npy --nodata 0 --output-type uint16").Expect(1).Messages);
    }

    [Fact]
    public void ProgramsStillFindAndFillTheNaNOfATiff()
    {
        WriteLand("in.tif", double.NaN);
        Raster raster = ImageFile.Read(Folder["in.tif"]);
        Assert.True(float.IsNaN(raster.GetFrame<float>()[0]));
        raster.SetFrame<float>(0, new float[Land.Length]);
        Assert.Equal(0, raster.GetFrame<float>()[0]);
    }

    private double[] Shown(string name) => ImageFile.Read(Folder[name], new() { ShowMissing = true }).GetFrame<double>();

    private void WriteLand(string name, double? mark, Func<int, bool> isHole = null)
    {
        var random = new Random(1);
        float[] heights = [.. Enumerable.Range(0, (int)Land.Length).Select(i => (Height: 500 + i % Land.Width
            + 10 * (random.NextSingle() + random.NextSingle() + random.NextSingle() - 1.5f),
                Lost: (isHole ?? IsHole)(i) && mark is not null))
            .Select(sample => sample.Lost ? (float)mark : sample.Height)];
        ImageFile.Write(Folder["land.npy"], Raster.From<float>(heights, Land));
        ImageFile.Write(Folder[name], ImageFile.Read(Folder["land.npy"], new() { NoData = mark }));
    }
}
