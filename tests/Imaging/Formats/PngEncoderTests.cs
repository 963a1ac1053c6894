using System.IO.Compression;
using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class PngEncoderTests
{
    [Theory]
    [InlineData(1, 1, 1, 8)]
    [InlineData(1103, 1607, 3, 8)]
    [InlineData(601, 613, 3, 16)]
    [InlineData(1511, 1601, 1, 4)]
    public void JoinedBandsAreOneZlibStream(int height, int width, int channels, int bits)
    {
        Raster raster = Rasters.Random(new(height, width, channels, SampleScale.Unsigned(bits)));
        byte[] file = raster.Encode(".png", threads: 2);
        Assert.True(raster.Stored().SequenceEqual(Rasters.Decode(file).Stored()));
        Assert.True(file.SequenceEqual(raster.Encode(".png")));

        using MemoryStream chunks = new(file[8..]), zlib = new(), rows = new();
        while (chunks.Position < chunks.Length)
        {
            (string type, int length) = PngChunk.ReadStart(chunks);
            var data = new byte[length];
            PngChunk.ReadData(chunks, type, data);
            zlib.Write(type == "IDAT" ? data : []);
        }
        // Reading to the end makes zlib verify the checksum.
        zlib.Position = 0;
        using var inflate = new ZLibStream(zlib, CompressionMode.Decompress);
        inflate.CopyTo(rows);
        Assert.Equal(height * (1 + (width * channels * bits + 7L) / 8), rows.Length);
    }

    [Fact]
    public void PaethPredictsAsSpecifiedForAllNeighbours()
    {
        // With one pixel of 256 bytes before them, the 256 bytes of the next meet every left neighbour.
        byte[] row = [.. Enumerable.Range(0, 256).Select(left => (byte)left), .. new byte[256]];
        byte[] above = new byte[512], residuals = new byte[256], expected = new byte[256];
        for (int pair = 0; pair < 1 << 16; pair++)
        {
            int up = pair >> 8, corner = pair & 255;
            above.AsSpan(..256).Fill((byte)corner);
            above.AsSpan(256..).Fill((byte)up);
            for (int left = 0; left < 256; left++)
            {
                int guess = left + up - corner;
                int a = Math.Abs(guess - left), b = Math.Abs(guess - up), c = Math.Abs(guess - corner);
                expected[left] = (byte)-(a <= b && a <= c ? left : b <= c ? up : corner);
            }
            PngFilter.ApplyPaeth(row, above, 256, residuals);
            Assert.True(expected.SequenceEqual(residuals));
        }
    }
}
