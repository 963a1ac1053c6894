using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class SeriesCommandTests : CommandTest
{
    private static readonly Shape Picture = new(67, 71);

    [Theory, InlineData(""), InlineData("--shard 0/1")]
    public void TimeIsOneMoreAxisForEachChannel(string route)
    {
        Raster series = WriteSeries([new('T', 5), new('C', 2)]);

        Solve("denoise ~/in.tif -o ~/out.tif --smooth-time -w 0.1 --tolerance 1e-7", route);

        Raster result = ImageFile.Read(Folder["out.tif"]);
        Assert.Equal(series.Info.Stack.Axes, result.Info.Stack.Axes);
        for (int c = 0; c < 2; c++)
        {
            double[] Channel(Raster raster) => [.. Enumerable.Range(0, 5).SelectMany(t => raster.GetFrame<double>(2 * t + c))];
            double[] u = Channel(series);
            TotalVariation.Denoise<double>(u, u, new(5, Picture.Height, Picture.Width), new() { Weight = 0.1, Tolerance = 1e-7 });
            Samples.AssertClose(u, Channel(result), 2e-3);
        }
    }

    [Theory, InlineData(""), InlineData("--shard 0/1")]
    public void AStillSceneGetsAShorterStepInTimeThanAMovingOne(string route)
    {
        double Step(double speed)
        {
            double[] frames = [.. Enumerable.Range(0, 12).SelectMany(t => Sensor.Cells(Picture, drift: speed * t))];
            Write("in.npy", frames.Noisy(0.1, 1), new(12, Picture.Height, Picture.Width));
            return Solve("denoise ~/in.npy -o ~/out.npy --smooth-time --json", route).Json[0].Numbers("spacing")[0];
        }
        Assert.Equal((0.25, 1), (Step(0), Step(1)));
    }

    [Fact]
    public void ASeriesOfVolumesHasNoAxisLeftForTime()
    {
        WriteSeries([new('T', 3), new('Z', 2)]);
        Assert.Contains("fourth axis", Run("denoise ~/in.tif -o ~/out.tif --smooth-time").Expect(1).Messages,
            StringComparison.Ordinal);
        Assert.Equal(2, Run("denoise ~/in.tif -o ~/out.tif --smooth-time --frames --json").Expect(0).Json[0].Number("frames"));
    }

    [Theory, InlineData(""), InlineData("--shard 0/1")]
    public void EachChannelSharesTheWeightOfItsMiddleFrame(string route)
    {
        WriteSeries([new('T', 3), new('C', 2)]);
        double[] own = Solve("denoise ~/in.tif -o ~/out.tif --json", route).Json[0].Numbers("weights");

        double[] shared = Solve("denoise ~/in.tif -o ~/out.tif --json --shared-weight", route).Json[0].Numbers("weights");

        Assert.Equal(6, own.Distinct().Count());
        Assert.Equal([own[2], own[3], own[2], own[3], own[2], own[3]], shared);
    }

    [Theory, InlineData("--smooth-time"), InlineData("--shared-weight")]
    public void OnePictureIsNotASeries(string option) => Assert.Contains(
        $"{option} changes nothing", Run($"denoise -o ~/out.png {option}", Write("in.png")).Expect(0).Messages,
            StringComparison.Ordinal);

    [Fact]
    public void GainAndOffsetAreInTheFilesOwnCounts()
    {
        var shape = new Shape(151, 173);
        double[] counts = Sensor.Expose([.. Sensor.Cells(shape).Select(value => 40 * value)], 4, 100);
        Write("in.tif", [.. counts.Select(count => count / 65535)], shape, SampleType.UInt16);

        var measured = Run("denoise ~/in.tif -o ~/out.tif --json --noise poisson").Expect(0).Json[0];
        var given = Run("denoise ~/in.tif -o ~/given.tif --json --gain 4 --offset 100").Expect(0).Json[0];
        Run("denoise ~/in.tif -o ~/again.tif --noise poisson",
            $"--weight={measured.GetProperty("weight")}", $"--offset={measured.GetProperty("photonOffset")}").Expect(0);

        Assert.Equal(4, measured.Number("gain"), 0.4);
        Assert.Equal(100, measured.Number("offset"), 2.0);
        Assert.Equal(1, given.Number("noiseLevel") / measured.Number("noiseLevel"), 0.05);
        Samples.AssertClose(Read("out.tif"), Read("again.tif"), 1.1 / 65535);
    }

    private Transcript Solve(string line, string shard)
    {
        if (shard.Length > 0)
        {
            Run($"{line} {shard}").Expect(0);
        }
        return Run(line + (shard.Length > 0 ? " --finish 1" : "")).Expect(0);
    }

    private Raster WriteSeries(StackAxis[] axes)
    {
        Raster raster = new(RasterInfo.Of(Picture, SampleType.Float32) with { Stack = new(axes) });
        for (int frame = 0; frame < raster.Frames; frame++)
        {
            raster.SetFrame<double>(frame, Samples.Edge(raster.Shape, seed: frame, sigma: 0.05 * (1 + frame % 2)));
        }
        ImageFile.Write(Folder["in.tif"], raster);
        return raster;
    }
}
