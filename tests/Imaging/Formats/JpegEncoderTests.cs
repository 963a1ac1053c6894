using GpuAdmm.Imaging;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.PixelFormats;
using Sharp = SixLabors.ImageSharp.Formats.Jpeg;

namespace GpuAdmm.Tests;

public class JpegEncoderTests
{
    [Theory]
    [InlineData(7, 11, 3)]
    [InlineData(1709, 2003, 3)] // More bands than there are restart markers.
    [InlineData(65_497, 17, 1)] // The most blocks in a band.
    [InlineData(17, 65_497, 3)]
    public void JoinedBandsHaveThePixelsOfASingleScan(int height, int width, int channels)
    {
        Raster raster = Rasters.Random(new(height, width, channels, new(SampleType.UInt8)));
        using Image image = channels == 1
            ? Image.LoadPixelData<L8>(raster.Stored(), width, height)
            : Image.LoadPixelData<Rgb24>(raster.Stored(), width, height);
        using var single = new MemoryStream();
        var colour = channels == 1 ? Sharp.JpegColorType.Luminance : Sharp.JpegColorType.YCbCrRatio444;
        image.Save(single, new Sharp.JpegEncoder { Quality = 95, ColorType = colour });

        byte[] joined = raster.Encode(".jpg", threads: 2);
        Assert.True(Rasters.Decode(single.ToArray()).Stored().SequenceEqual(Rasters.Decode(joined).Stored()));
        Assert.True(joined.SequenceEqual(raster.Encode(".jpg")));

        // ImageSharp accepts restart markers in any order, but other decoders do not.
        byte[] restarts = [.. joined.Skip(1).Where((marker, at) => joined[at] == 0xFF && marker is >= 0xD0 and <= 0xD7)];
        Assert.Equal(restarts.Select((_, index) => (byte)(0xD0 + index % 8)), restarts);
    }
}
