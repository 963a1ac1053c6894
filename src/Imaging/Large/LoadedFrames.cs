using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuAdmm.Imaging;

/// <summary>A file that cannot be streamed. Its samples are held, which takes far less than a solver's working memory.</summary>
internal sealed class LoadedFrames<T>(Raster raster, SampleType? type, WriteOptions options) : FrameStore<T>, IBlockTarget<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T[] current = new T[raster.Shape.Length];
    private int currentFrame = -1;

    public override RasterInfo Info => raster.Info;

    /// <summary>The input, a frame of real samples, and the output if its type is another.</summary>
    public static long Bytes(RasterInfo info, SampleType? type) =>
        info.Bytes + info.Shape.Length * Unsafe.SizeOf<T>() + (info.Differs(type) ? info.As(type!.Value).Bytes : 0);

    public override void ReadKnown(int frame, Block block, Span<T> samples)
    {
        if (frame != currentFrame)
        {
            raster.DecodeFrame(currentFrame = frame, current.AsSpan());
        }
        block.Copy(current, Block.Of(raster.Shape), samples, block, Info.Channels);
    }

    public override void Write(Stream? output, WritePlan plan, BlockDenoiser<T>[] frames, CancellationToken cancellation)
    {
        Raster result = Info.Differs(type) ? raster.ConvertTo(type!.Value) : raster;
        result = result.With(result.Info with { ShowsMissing = false });
        StorageLoss loss = new(result.Info);
        for (int frame = 0; frame < frames.Length; frame++)
        {
            frames[frame].WriteResult(this, cancellation);
            loss.Add<T>(current, result.SetFrame<T>(frame, current));
        }
        plan.Warnings.AddRange(loss.Warnings(plan.Format));
        if (output is null)
        {
            plan.Write(result, cancellation);
            return;
        }
        plan.Format.Write(output, plan.Apply(result), options, cancellation);
    }

    void IBlockTarget<T>.Write(Block block, ReadOnlySpan<T> samples) =>
        block.Copy(samples, block, current, Block.Of(raster.Shape), Info.Channels);
}
