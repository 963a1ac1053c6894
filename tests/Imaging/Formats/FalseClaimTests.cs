using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using GpuAdmm.Imaging;
using PureHDF;
using PureHDF.Filters;

namespace GpuAdmm.Tests;

/// <summary>False headers and compression bombs, each refused with little allocated.</summary>
public class FalseClaimTests
{
    private static readonly Raster Tiny = new(new Shape(2, 3, 5), SampleType.Float32);

    [Theory]
    [InlineData(0, false, "truncated")]
    [InlineData(0, true, "truncated")]
    [InlineData(2 << 20, true, "truncated")]
    public void ANiftiHeaderThatClaimsTooMuch(int noise, bool gzip, string reason)
    {
        byte[] file = [.. Tiny.Encode(".nii"), .. new byte[noise]];
        new Random(1).NextBytes(file.AsSpan(352));
        for (int axis = 1; axis <= 3; axis++)
        {
            BinaryPrimitives.WriteInt16LittleEndian(file.AsSpan(40 + 2 * axis), 700);
        }
        AssertRefused(gzip ? Gzip(file, 0) : file, reason);
    }

    [Fact]
    public void AGzipBombBehindASmallVolume() => AssertRefused(Gzip(Tiny.Encode(".nii"), 200), "far more");

    [Fact]
    public void AGzipFileThatFailsItsChecksum()
    {
        byte[] file = Tiny.Encode(".nii.gz");
        file[^6] ^= 1;
        AssertRefused(file, "checksum");
    }

    [Theory]
    [InlineData("NAXIS1  =            100000000", "truncated")]
    [InlineData("NAXIS1  =          90000000000", "limit")]
    [InlineData("NAXIS1  =                   -5", "NAXIS1")]
    [InlineData("BITPIX  =                   24", "BITPIX")]
    public void AFitsHeaderThatDoes(string card, string reason)
    {
        byte[] file = Tiny.Encode(".fits");
        Encoding.ASCII.GetBytes(card).CopyTo(file, file.AsSpan().IndexOf(Encoding.ASCII.GetBytes(card[..9])));
        AssertRefused(file, reason);
    }

    [Fact]
    public void AnHdf5DatasetOfChunksThatWereNeverWritten()
    {
        using var stream = new MemoryStream();
        new H5File { ["a"] = new H5Dataset<float[]>([20_000, 20_000], [10_000, 10_000], new(Filters: [DeflateFilter.Id])) }
            .BeginWrite(stream).Dispose();
        AssertRefused(stream.ToArray(), "truncated");
    }

    [Fact]
    public void AnHdf5ChunkThatUnpacksToMoreThanItsSize()
    {
        using var bomb = new MemoryStream();
        using (var deflate = new ZLibStream(bomb, CompressionLevel.Optimal, leaveOpen: true))
        {
            deflate.Write(new byte[1 << 25]);
        }
        var noise = new byte[400, 400];
        new Random(1).NextBytes(System.Runtime.InteropServices.MemoryMarshal.CreateSpan(ref noise[0, 0], noise.Length));
        using var stream = new MemoryStream();
        new H5File { ["a"] = new H5Dataset(noise, [200, 400], datasetCreation: new(Filters: [DeflateFilter.Id])) }.Write(stream);
        byte[] file = stream.ToArray();
        bomb.ToArray().CopyTo(file, file.AsSpan().IndexOf(bomb.ToArray().AsSpan(0, 2)));
        AssertRefused(file, "does not unpack to its size");
    }

    private static byte[] Gzip(byte[] start, int megabytesOfZeros)
    {
        using var stream = new MemoryStream();
        using (var gzip = new GZipStream(stream, CompressionLevel.Fastest))
        {
            gzip.Write(start);
            Enumerable.Repeat(new byte[1 << 20], megabytesOfZeros).ToList().ForEach(zeros => gzip.Write(zeros));
        }
        return stream.ToArray();
    }

    private static void AssertRefused(byte[] file, string reason)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Contains(reason, Assert.Throws<ImageFileException>(() => Rasters.Decode(file)).Reason);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 8 << 20);
    }
}
