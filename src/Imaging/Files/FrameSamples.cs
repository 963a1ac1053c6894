using System.Numerics;

namespace GpuAdmm.Imaging;

/// <summary>Carries a raster's frames, one at a time, through floating point to another raster or back to itself.</summary>
internal sealed class FrameSamples<T>(Raster source, Raster target, int threads) where T : unmanaged, IFloatingPointIeee754<T>
{
    private T[]? input, output;
    private bool isRead;
    private int saturated;

    public Raster Source => source;

    public int Index { get; private set; }

    /// <summary>The frame, which is converted when first asked for.</summary>
    public T[] Input
    {
        get
        {
            input ??= GC.AllocateUninitializedArray<T>((int)source.Shape.Length);
            if (!isRead)
            {
                ParallelFrames.Copy<T>(source, Index, input, threads);
                isRead = true;
            }
            return input;
        }
    }

    /// <summary>Where the result goes: the input's own array, unless the shape changes.</summary>
    public T[] Output => target.Shape == source.Shape ? Input : output ??= new T[target.Shape.Length];

    public void MoveTo(int frame) => (Index, isRead, saturated) = (frame, false, 0);

    /// <summary>Denoises the frame in the denoiser's own memory, with neither <see cref="Input"/> nor its array.</summary>
    public Report Denoise(Denoiser<T> denoiser, IProgress<SolveProgress> progress, CancellationToken cancellation) =>
        denoiser.DenoiseThrough(
            read: samples => ParallelFrames.Copy(source, Index, samples, threads),
            write: samples => saturated = ParallelFrames.Set(target, Index, samples, threads), progress, cancellation);

    /// <summary>Makes sure that the result is in the target, and returns how many samples lay outside its range.</summary>
    public int Store() => isRead ? ParallelFrames.Set<T>(target, Index, Output, threads) : saturated;
}
