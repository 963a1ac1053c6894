using System.Numerics;
using GpuAdmm.Solvers;

namespace GpuAdmm.Imaging;

/// <summary>Carries a raster's frames, one at a time, through floating point to another raster or back to itself.</summary>
internal sealed class FrameSamples<T>(Raster source, Raster target, StorageLoss loss, int threads)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private T[]? input;
    private bool isRead;

    public Raster Source => source;

    public int Index { get; private set; }

    /// <summary>The frame, which is converted when first asked for. The result takes its place.</summary>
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

    public void MoveTo(int frame) => (Index, isRead) = (frame, false);

    /// <summary>Denoises the frame in the denoiser's own memory, with neither <see cref="Input"/> nor its array.</summary>
    public Report Denoise(Denoiser<T> denoiser, IProgress<SolveProgress> progress, CancellationToken cancellation) =>
        denoiser.DenoiseThrough(samples => ParallelFrames.Copy(source, Index, samples, threads), Store, progress, cancellation);

    /// <summary>Denoises with what its known samples alone choose, since those that bridge a hole are smoother.</summary>
    /// <param name="options">Gaussian noise, with an automatic weight.</param>
    /// <param name="denoise">Solves with the choices given.</param>
    /// <param name="cancellation">Stops the choosing.</param>
    public Report DenoiseKnown(DenoiseOptions options, Func<DenoiseOptions, Report> denoise, CancellationToken cancellation)
    {
        options.Validate(source.Shape);
        T[] known = new T[source.Shape.Length];
        source.DecodeFrame<T>(Index, known);
        Block whole = Block.Of(source.Shape);
        SampleSource<T> patches = new((box, patch) => box.Copy(known, whole, patch, box, source.Shape.Channels), source.Shape);
        WeightChoice choice = AutoWeight.Choose(patches, options, threads, cancellation);
        return choice.Stamp(denoise(choice.Given(options)));
    }

    /// <summary>Makes sure that the result is in the target.</summary>
    public void Store()
    {
        if (isRead)
        {
            Store(Input);
        }
    }

    private void Store(Memory<T> samples) => loss.Add<T>(samples.Span, ParallelFrames.Set(target, Index, samples, threads));
}
