using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuAdmm.Imaging;

/// <summary>Where the frames of a file come from, a block at a time, and where their results go.</summary>
internal abstract class FrameStore<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The input, upright.</summary>
    public abstract RasterInfo Info { get; }

    public abstract void Read(int frame, Block block, Span<T> samples);

    /// <summary>Writes the output, and returns how many samples were out of its range.</summary>
    public abstract long Write(Stream stream, WritePlan plan, BlockDenoiser<T>[] frames, CancellationToken cancellation);
}

/// <summary>From a TIFF or .npy file to another, with neither in memory.</summary>
internal sealed class StreamedFrames<T>(RasterReader reader) : FrameStore<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int BandLength = 1 << 18;

    public override RasterInfo Info => reader.Info;

    // A reader keeps as many stored samples as it was ever asked for at once, so it is asked for bands.
    public override void Read(int frame, Block block, Span<T> samples)
    {
        int rowLength = block.Width * Info.Channels, rows = Math.Max(BandLength / rowLength, 1);
        for (int z = block.Z; z < block.Z + block.Depth; z++)
        {
            for (int y = block.Y, end = y + block.Height; y < end; y += rows)
            {
                Block band = new(z, y, block.X, 1, Math.Min(rows, end - y), block.Width);
                reader.ReadBlock(frame, band, samples[..(band.Height * rowLength)]);
                samples = samples[(band.Height * rowLength)..];
            }
        }
    }

    public override long Write(Stream stream, WritePlan plan, BlockDenoiser<T>[] frames, CancellationToken cancellation)
    {
        // The slices of different frames can alternate in the file.
        var planes = new (int Frame, int Z)[Info.Stack.Planes];
        for (int i = 0; i < planes.Length; i++)
        {
            var (frame, z) = Math.DivRem(i, Info.Stack.Depth);
            planes[Info.Stack.Plane(frame, z)] = (frame, z);
        }
        Rows target = new(RowWriter.Create(stream, plan));
        foreach (var (frame, z) in planes)
        {
            frames[frame].WriteSlices(z, 1, target, cancellation);
        }
        target.Writer.Finish();
        return target.Saturated;
    }

    private sealed class Rows(RowWriter writer) : IBlockTarget<T>
    {
        public RowWriter Writer => writer;

        public long Saturated { get; private set; }

        public void Write(Block block, ReadOnlySpan<T> samples) => Saturated += writer.Write(samples);
    }
}

/// <summary>A file that cannot be streamed. Its samples are held, which takes far less than a solver's working memory.</summary>
internal sealed class LoadedFrames<T>(Raster raster, SampleType type, WriteOptions options) : FrameStore<T>, IBlockTarget<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T[] current = new T[raster.Shape.Length];
    private int currentFrame = -1;

    public override RasterInfo Info => raster.Info;

    /// <summary>The input, a frame of real samples, and the output if its type is another.</summary>
    public static long Bytes(RasterInfo info, SampleType type) => info.Bytes
        + info.Shape.Length * Unsafe.SizeOf<T>() + (type == info.SampleType ? 0 : info.As(type).Bytes);

    public override void Read(int frame, Block block, Span<T> samples)
    {
        if (frame != currentFrame)
        {
            raster.CopyFrame(currentFrame = frame, current.AsSpan());
        }
        block.Copy(current, Block.Of(raster.Shape), samples, block, Info.Channels);
    }

    public override long Write(Stream stream, WritePlan plan, BlockDenoiser<T>[] frames, CancellationToken cancellation)
    {
        Raster result = type == raster.SampleType ? raster : raster.ConvertTo(type);
        long saturated = 0;
        for (int frame = 0; frame < frames.Length; frame++)
        {
            frames[frame].WriteResult(this, cancellation);
            saturated += result.SetFrame<T>(frame, current);
        }
        plan.Format.Write(stream, plan.Apply(result), options, cancellation);
        return saturated;
    }

    void IBlockTarget<T>.Write(Block block, ReadOnlySpan<T> samples) =>
        block.Copy(samples, block, current, Block.Of(raster.Shape), Info.Channels);
}
