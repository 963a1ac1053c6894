using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class ParallelFramesTests
{
    [Fact]
    public void AFrameOfSeveralBandsGoesOutAndComesBack()
    {
        var shape = new Shape(3, 311, 743) { Channels = 3 };
        Raster raster = Rasters.Random(RasterInfo.Of(shape, SampleType.UInt8, frames: 2));
        byte[] before = raster.Stored();
        var samples = new float[shape.Length];

        ParallelFrames.Copy(raster, 1, samples.AsMemory(), threads: 2);
        Assert.True(before[samples.Length..].Select(level => level / 255f).SequenceEqual(samples));

        int saturated = ParallelFrames.Set(raster, 0, Array.ConvertAll(samples, value => 2 * value).AsMemory(), threads: 2);
        byte[] second = before[samples.Length..];
        Assert.Equal(second.Count(level => level > 127), saturated);
        Assert.True(second.Select(level => (byte)Math.Min(2 * level, 255)).Concat(second).SequenceEqual(raster.Stored()));
    }
}
