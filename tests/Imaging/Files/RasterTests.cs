using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class RasterTests
{
    public static TheoryData<SampleType> Types => [.. Enum.GetValues<SampleType>()];

    [Theory]
    [MemberData(nameof(Types))]
    public void AnUnchangedFrameComesBackBitForBit(SampleType type)
    {
        foreach (Alpha alpha in Enum.GetValues<Alpha>())
        {
            RasterInfo info = RasterInfo.Of(new Shape(3, 5, 7) { Channels = 2 }, type, frames: 2) with { Alpha = alpha };
            Raster raster = Rasters.Random(info).ThroughFrames();
            raster.SetFrame<double>(1, raster.GetFrame<double>(1));
            Assert.Equal(Rasters.Random(info).Stored(), raster.Stored());
        }
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void TheRightPrecisionHoldsEverySample(SampleType type)
    {
        Raster raster = Rasters.Random(RasterInfo.Of(new Shape(31, 37), type)), copy = raster.WithShape(raster.Shape);
        copy.SetFrame<float>(0, raster.GetFrame<float>());
        Assert.Equal(!raster.NeedsDoublePrecision, raster.Stored().SequenceEqual(copy.Stored()));
    }

    [Fact]
    public void IntegersAreScaledRoundedAndSaturated()
    {
        Raster raster = Raster.From<short>([-32767, 0, 32767, 1, 1], new Shape(5));
        Assert.Equal([-1, 0, 1, 1 / 32767.0, 1 / 32767.0], raster.GetFrame<double>());
        Assert.Equal(2, raster.SetFrame<double>(0, [-2, 2, 10.4 / 32767, 10.6 / 32767, -10.6 / 32767]));
        Assert.Equal([-32768, 32767, 10, 11, -11], raster.GetStoredSamples<short>().ToArray());

        var wide = new Raster(new Shape(3), SampleType.UInt64);
        Assert.Equal(2, wide.SetFrame<double>(0, [1, 1.5, -1]));
        Assert.Equal([ulong.MaxValue, ulong.MaxValue, 0], wide.GetStoredSamples<ulong>().ToArray());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(8)]
    [InlineData(12)]
    [InlineData(16)]
    public void PicturesAreRoundedAndSaturatedAtEveryLength(int bits)
    {
        var (random, white) = (new Random(bits), (1 << bits) - 1);
        for (int length = 1; length <= 35; length++)
        {
            int[] levels = [.. Enumerable.Range(0, length).Select(_ => random.Next(-1 - white / 4, 2 + white * 5 / 4))];
            var raster = new Raster(new RasterInfo(1, length, 1, SampleScale.Unsigned(bits)));
            float[] real = [.. levels.Select(level => (float)((level + 0.9 * (random.NextDouble() - 0.5)) / white))];
            Assert.Equal(levels.Count(level => level < 0 || level > white), raster.SetFrame<float>(0, real));
            double[] expected = [.. levels.Select(level => (double)Math.Clamp(level, 0, white) / white)];
            Assert.Equal(expected, raster.GetFrame<double>());
            Assert.Equal(expected.As<float>(), raster.GetFrame<float>());
        }
    }

    [Fact]
    public void FloatsAreNotClampedButStayFinite()
    {
        var raster = new Raster(new Shape(3), SampleType.Float16);
        Assert.Equal(1, raster.SetFrame<float>(0, [-1000, 3000, 1e6f]));
        Assert.Equal([-1000, 3000, 65504], raster.GetFrame<float>());
    }

    [Fact]
    public void ConversionMapsFullScaleToFullScale()
    {
        Raster raster = Raster.From<byte>([0, 1, 51, 255], new Shape(2, 2));
        Assert.Equal([0, 257, 13107, 65535], raster.ConvertTo(SampleType.UInt16).GetStoredSamples<ushort>().ToArray());
        Assert.Equal([0, 1 / 255f, 0.2f, 1], raster.ConvertTo(SampleType.Float32).GetStoredSamples<float>().ToArray());
    }

    [Fact]
    public void HiddenColourNeitherLeaksNorChanges()
    {
        var raster = new Raster(RasterInfo.Of(new Shape(1, 6), SampleType.UInt8) with { Alpha = Alpha.Straight });
        byte[] greyAndAlpha = [99, 0, 51, 1, 98, 0, 97, 0, 255, 200, 96, 0];
        greyAndAlpha.CopyTo(raster.GetStoredSamples<byte>());
        Assert.Equal([0.2, 0.2, 0.2, 1, 1, 1], raster.GetFrame<double>());
        raster.SetFrame<double>(0, [0.4, 0.4, 0.4, 0.4, 0.4, 0.4]);
        Assert.Equal([99, 0, 102, 1, 98, 0, 97, 0, 102, 200, 96, 0], raster.Stored());
    }

    [Fact]
    public void PremultipliedColourIsRestoredStraight()
    {
        var raster = new Raster(RasterInfo.Of(new Shape(1, 2), SampleType.UInt8) with { Alpha = Alpha.Premultiplied });
        new byte[] { 50, 100, 100, 200 }.CopyTo(raster.GetStoredSamples<byte>());
        Samples.AssertClose([0.5, 0.5], raster.GetFrame<double>(), 1e-15);
        raster.SetFrame<double>(0, [0.2, 0.2]);
        Assert.Equal([20, 100, 40, 200], raster.Stored());
        Assert.Equal([51, 100, 51, 200], Rasters.Decode(raster.Encode(".png")).Stored());
    }

    [Fact]
    public void MisuseNamesTheArgument()
    {
        var raster = new Raster(new Shape(2, 3), SampleType.UInt8);
        Assert.Throws<ArgumentOutOfRangeException>("frame", () => raster.GetFrame<float>(1));
        Assert.Throws<ArgumentException>("samples", () => raster.SetFrame<float>(0, new float[5]));
        Assert.Throws<ArgumentException>("samples", () => Raster.From<char>("abcdef", raster.Shape));
        Assert.Throws<ArgumentOutOfRangeException>("sampleType", () => raster.ConvertTo((SampleType)99));
        Assert.Throws<ArgumentOutOfRangeException>("shape", () => raster.WithShape(default));
        Assert.Throws<InvalidOperationException>(() => raster.GetStoredSamples<sbyte>().Length);
    }
}
