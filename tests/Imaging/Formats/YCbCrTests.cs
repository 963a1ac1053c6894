using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class YCbCrTests
{
    [Theory]
    [InlineData(1, 1, 1, 1)]
    [InlineData(2, 2, 2, 2)]
    [InlineData(2, 1, 1, 2)]
    [InlineData(1, 2, 2, 1)]
    [InlineData(4, 2, 2, 4)]
    public void ColoursMatchLibjpegsFormulasPixelByPixel(int blueX, int blueY, int redX, int redY)
    {
        foreach ((int height, int width) in new[] { (1, 1), (2, 2), (1, 17), (13, 1), (4, 16), (7, 6), (6, 37), (601, 613) })
        {
            var raster = new Raster(new Shape(height, width) { Channels = 3 }, SampleType.UInt8);
            Plane luma = new(height, width, 1, 1, 1), blue = new(height, width, blueX, blueY, 2);
            Plane red = new(height, width, redX, redY, 3);
            var expected = new List<byte>();
            for (int y = 0; y < height; y++)
            {
                for (int x = 0; x < width; x++)
                {
                    new[] { luma.Repeated(y, x), blue.Repeated(y, x), red.Repeated(y, x) }.CopyTo(raster.Row(y)[(3 * x)..]);
                    int grey = luma.Repeated(y, x), b = blue.Upsampled(y, x) - 128, r = red.Upsampled(y, x) - 128;
                    int[] offsets = [Fixed(1.402) * r, -Fixed(0.34414) * b - Fixed(0.71414) * r, Fixed(1.772) * b];
                    expected.AddRange(offsets.Select(sum => (byte)Math.Clamp(grey + ((sum + 32768) >> 16), 0, 255)));
                }
            }
            YCbCr.ToRgb(raster, (blueX, blueY), (redX, redY), threads: 2, default);
            Assert.True(expected.SequenceEqual(raster.Stored()), $"{height}x{width}");
        }

        static int Fixed(double factor) => (int)(factor * 65536 + 0.5);
    }

    /// <summary>A random component at its own resolution.</summary>
    private sealed class Plane
    {
        private readonly int rows, columns, stepX, stepY;
        private readonly byte[] samples;

        public Plane(int height, int width, int stepX, int stepY, int seed)
        {
            (rows, columns, this.stepX, this.stepY) = ((height - 1) / stepY + 1, (width - 1) / stepX + 1, stepX, stepY);
            new Random(seed).NextBytes(samples = new byte[rows * columns]);
        }

        public byte Repeated(int y, int x) => At(y / stepY, x / stepX);

        public int Upsampled(int y, int x)
        {
            int row = y / stepY, column = x / stepX, otherRow = row + y % 2 * 2 - 1, otherColumn = column + x % 2 * 2 - 1;
            return (stepX, stepY) switch
            {
                (2, 1) => (3 * At(row, column) + At(row, otherColumn) + 1 + x % 2) / 4,
                (1, 2) => (Down(column) + 1 + y % 2) / 4,
                (2, 2) => (3 * Down(column) + Down(otherColumn) + 8 - x % 2) / 16,
                _ => At(row, column),
            };

            int Down(int at) => 3 * At(row, at) + At(otherRow, at);
        }

        private byte At(int row, int column) =>
            samples[Math.Clamp(row, 0, rows - 1) * columns + Math.Clamp(column, 0, columns - 1)];
    }
}
