using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class RowWriterTests
{
    [Theory]
    [InlineData(".npy")]
    [InlineData(".tif")]
    public void RowsInAnyPortionsMakeTheSameFile(string extension)
    {
        Raster raster = Rasters.Random(RasterInfo.Of(new Shape(3, 7, 11) { Channels = 2 }, SampleType.Int16));
        using var stream = new MemoryStream();
        var writer = RowWriter.Create(stream, new WritePlan("a" + extension, raster.Info));
        foreach (float[] rows in raster.GetFrame<float>().Chunk(5 * 22))
        {
            Assert.Throws<InvalidOperationException>(writer.Finish);
            writer.Write<float>(rows);
        }
        Assert.Throws<ArgumentOutOfRangeException>(() => writer.Write<float>(new float[22]));
        writer.Finish();
        Assert.Equal(raster.Encode(extension), stream.ToArray());
    }

    [Theory]
    [InlineData(".npy")]
    [InlineData(".tif")]
    public void OffsetsPastFourGigabytesAreRight(string extension)
    {
        RasterInfo info = RasterInfo.Of(new Shape(17, 4096, 16384), SampleType.Float32);
        using var stream = new SparseStream();
        var writer = RowWriter.Create(stream, new WritePlan("a" + extension, info));
        byte[] zeros = new byte[info.RowBytes], last = Rasters.Random(new(1, info.Width, 1, info.Scale)).Stored();
        for (long row = 0; row < info.Rows; row++)
        {
            writer.WriteStored(row == info.Rows - 1 ? last : zeros);
        }
        writer.Finish();
        Assert.InRange(stream.Length, 17L << 28, 18L << 28);

        using var reader = RasterReader.Open("sparse", stream);
        Assert.Equal(info.Shape, reader.Info.Shape);
        var corner = new byte[2 * 2 * 3 * 4];
        reader.ReadStoredBlock(0, new Block(15, 4094, 16381, 2, 2, 3), corner);
        Assert.Equal([.. new byte[36], .. last[^12..]], corner);
    }

    [Fact]
    public void ACompressedStripPastFourGigabytesIsFound()
    {
        var dialect = new TiffDialect(IsBigEndian: true, IsBig: true);
        using var stream = new SparseStream();
        stream.Write(dialect.Header(16));
        stream.Write(dialect.Directory(
        [
            dialect.Field(Tag.Width, FieldType.Long, 4),
            dialect.Field(Tag.Height, FieldType.Long, 1),
            dialect.Field(Tag.BitsPerSample, FieldType.Short, 8),
            dialect.Field(Tag.Compression, FieldType.Short, (long)TiffCompression.PackBits),
            dialect.Field(Tag.StripOffsets, FieldType.Long8, 5L << 30),
            dialect.Field(Tag.StripByteCounts, FieldType.Long8, 4),
        ], 16));
        stream.Position = 5L << 30;
        stream.Write([0xFE, 7, 0, 9]);
        using var reader = RasterReader.Open("sparse", stream);
        Assert.Equal([7, 7, 7, 9], reader.ReadAll().Stored());
    }

    /// <summary>A stream that stores only the writes that are not all zeros.</summary>
    private sealed class SparseStream : Stream
    {
        private readonly List<(long Start, byte[] Data)> pieces = [];
        private long length;

        public override bool CanRead => true;

        public override bool CanSeek => true;

        public override bool CanWrite => true;

        public override long Length => length;

        public override long Position { get; set; }

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            if (buffer.ContainsAnyExcept((byte)0))
            {
                pieces.Add((Position, buffer.ToArray()));
            }
            length = Math.Max(length, Position += buffer.Length);
        }

        public override int Read(byte[] buffer, int offset, int count)
        {
            count = (int)Math.Clamp(length - Position, 0, count);
            Array.Clear(buffer, offset, count);
            foreach ((long start, byte[] data) in pieces)
            {
                long from = Math.Max(start, Position), to = Math.Min(start + data.Length, Position + count);
                if (from < to)
                {
                    Array.Copy(data, from - start, buffer, offset + from - Position, to - from);
                }
            }
            Position += count;
            return count;
        }

        public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();

        public override void Flush() { }
    }
}
