using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

/// <summary>Seeded rasters, and their bytes.</summary>
internal static class Rasters
{
    public static byte[] Stored(this Raster raster) => raster.Bytes(0, (int)raster.Info.Bytes).ToArray();

    /// <summary>Random integers over the whole range, or floats from −1000 to 3000.</summary>
    public static Raster Random(RasterInfo info, int seed = 1)
    {
        var (raster, random) = (new Raster(info), new Random(seed));
        Span<byte> stored = raster.Bytes(0, (int)info.Bytes);
        random.NextBytes(stored);
        if (info.SampleType.Kind() == 'f' || info.Scale.IsPartial)
        {
            double[] values = [.. Enumerable.Range(0, stored.Length / info.SampleType.Size()).Select(_ => random.NextDouble())];
            info.Scale.Encode<double>(info.Scale.IsPartial ? values : [.. values.Select(value => 4000 * value - 1000)], stored);
        }
        return raster;
    }

    /// <summary>What a solve at weight 0 does: every frame goes out, in single precision, and comes back.</summary>
    public static Raster ThroughFrames(this Raster raster)
    {
        for (int frame = 0; frame < raster.Frames; frame++)
        {
            Assert.Equal(0, raster.SetFrame<float>(frame, raster.GetFrame<float>(frame)));
        }
        return raster;
    }

    /// <summary>The file that <see cref="ImageFile.Write"/> would make, without the disk.</summary>
    public static byte[] Encode(this Raster raster, string extension, int threads = 1)
    {
        var plan = new WritePlan("memory" + extension, raster.Info);
        using var stream = new MemoryStream();
        plan.Format.Write(stream, plan.Apply(raster), new() { Threads = threads }, default);
        return stream.ToArray();
    }

    public static Raster Decode(byte[] file, ReadOptions options = null)
    {
        using var reader = RasterReader.Open("memory", new MemoryStream(file), options);
        return reader.ReadAll();
    }
}
