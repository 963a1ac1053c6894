using GpuAdmm.Imaging;
using SixLabors.ImageSharp.PixelFormats;

namespace GpuAdmm.Tests;

public class ImageSharpCodecTests
{
    [Theory]
    [InlineData(".jpg", 1, false)]
    [InlineData(".jpg", 3, false)]
    [InlineData(".bmp", 1, false)]
    [InlineData(".bmp", 3, true)]
    [InlineData(".webp", 3, false)]
    [InlineData(".webp", 3, true)]
    public void EncodersLeaveTheRasterTheyBorrowAsItWas(string extension, int channels, bool alpha)
    {
        RasterInfo info = new(37, 41, channels, new(SampleType.UInt8)) { Alpha = alpha ? Alpha.Straight : Alpha.None };
        Raster raster = Rasters.Random(info);
        byte[] before = raster.Stored();
        raster.Encode(extension);
        Assert.Equal(before, raster.Stored());
    }

    [Fact]
    public void AJpegIsDecodedInTheRasterItself()
    {
        Raster raster = Rasters.Random(new(37, 41, 3, new(SampleType.UInt8))), target = new(raster.Info);
        var allocator = new RasterAllocator<Rgb24>(target);
        using var file = new MemoryStream(raster.Encode(".jpg"));
        using var image = new SixLabors.ImageSharp.Formats.Jpeg.JpegDecoder().Decode<Rgb24>(
            new() { MemoryAllocator = allocator, PreferContiguousImageBuffers = true }, file, default);
        var pixels = new byte[raster.Info.Bytes];
        image.CopyPixelDataTo(pixels);
        Assert.Equal(pixels, target.Stored());
    }
}
