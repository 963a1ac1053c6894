using System.Collections.Concurrent;
using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class BandsTests
{
    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(1009, 30_011, 8)]
    [InlineData(7, 1 << 30, 1)]
    public void BandsAreDeliveredInOrderAndCoverEachRowOnce(int rows, int rowBytes, int multiple)
    {
        var delivered = new List<byte>();
        var bands = new Bands(rows, rowBytes, multiple);
        bands.Encode(3, (band, buffer) => buffer.Write(Numbers(band.Top, band.Height)), (band, buffer) =>
        {
            Assert.Equal(0, band.Top % multiple);
            delivered.AddRange(buffer.ToArray());
        });
        Assert.Equal(Numbers(0, rows), delivered);

        static byte[] Numbers(int first, int count) => [.. Enumerable.Range(first, count).SelectMany(BitConverter.GetBytes)];
    }

    [Fact]
    public void OneThreadMeansTheCallersOwn()
    {
        var seen = new ConcurrentBag<int>();
        new Bands(101, 1 << 30).ForEach(1, _ => seen.Add(Environment.CurrentManagedThreadId));
        Assert.Equal(Enumerable.Repeat(Environment.CurrentManagedThreadId, 101), seen);
    }

    [Fact]
    public void AFailureOnAnyThreadKeepsItsType() => Assert.Throws<OperationCanceledException>(
        () => new Bands(101, 1 << 30).ForEach(2, _ => new CancellationToken(canceled: true).ThrowIfCancellationRequested()));
}
