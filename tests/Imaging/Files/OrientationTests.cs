using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class OrientationTests
{
    [Theory]
    [InlineData(1, 1, 1, 1)]
    [InlineData(2, 131, 37, 1)]
    [InlineData(1, 601, 613, 3)]
    [InlineData(1, 5, 257, 4)]
    [InlineData(3, 7, 11, 6)]
    public void EachOrientationMovesPixelsAsExifDefines(int planes, int height, int width, int channels)
    {
        RasterInfo info = RasterInfo.Of(new Shape(height, width) { Channels = channels }, SampleType.UInt8, planes);
        for (int orientation = 2; orientation <= 8; orientation++)
        {
            Raster raster = Rasters.Random(info with { Metadata = new() { Orientation = orientation } });
            byte[] stored = raster.Stored(), expected = new byte[stored.Length];
            int uprightWidth = orientation >= 5 ? height : width;
            for (int pixel = 0; pixel < planes * height * width; pixel++)
            {
                int x = pixel % width, y = pixel / width % height, right = width - 1 - x, below = height - 1 - y;
                (int column, int row) = orientation switch
                {
                    2 => (right, y),
                    3 => (right, below),
                    4 => (x, below),
                    5 => (y, x),
                    6 => (below, x),
                    7 => (below, right),
                    _ => (y, right),
                };
                int target = pixel - y * width - x + row * uprightWidth + column;
                Array.Copy(stored, pixel * channels, expected, target * channels, channels);
            }
            Raster upright = Orientation.Upright(raster, threads: 2);
            Assert.Equal(uprightWidth, upright.Shape.Width);
            Assert.True(expected.SequenceEqual(upright.Stored()), $"orientation {orientation}");
        }
    }
}
