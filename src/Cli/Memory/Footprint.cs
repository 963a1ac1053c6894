using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>The memory that part of a job takes. The parts work one after another, so only what they keep adds up.</summary>
/// <param name="Kept">The bytes held until the job ends.</param>
/// <param name="Passing">The further bytes held only while this part works.</param>
internal readonly record struct Footprint(long Kept, long Passing)
{
    /// <summary>From this size on, the memory that a collection gives back is worth its few milliseconds.</summary>
    private const long WorthCollecting = 128 << 20;

    public long Peak => Kept + Passing;

    public static Footprint operator +(Footprint a, Footprint b) => new(a.Kept + b.Kept, Math.Max(a.Passing, b.Passing));

    public static Footprint OfLoading(RasterReader reader) => new(reader.Info.Bytes, reader.LoadingBytes - reader.Info.Bytes);

    /// <summary>
    /// Gives back what the last part has left behind. The solver's memory is native, so nothing else prompts the collector to.
    /// </summary>
    public void ReturnGarbage()
    {
        if (Peak >= WorthCollecting)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }
}
