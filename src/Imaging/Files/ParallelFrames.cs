using System.Numerics;

namespace GpuAdmm.Imaging;

/// <summary>
/// <see cref="Raster.CopyFrame"/> and <see cref="Raster.SetFrame"/> on several threads, unless there is alpha.
/// </summary>
internal static class ParallelFrames
{
    public static void Copy<T>(Raster raster, int frame, Memory<T> samples, int threads)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (raster.HasAlpha || raster.Info.HidesMissing)
        {
            raster.CopyFrame(frame, samples.Span);
            return;
        }
        BandsOf(raster).ForEach(
            threads, band => raster.DecodeRows(frame, band.Top, band.Height, samples.Span[(band.Top * raster.RowLength)..]));
    }

    public static int Set<T>(Raster raster, int frame, Memory<T> samples, int threads)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (raster.HasAlpha)
        {
            return raster.SetFrame<T>(frame, samples.Span);
        }
        int saturated = 0;
        BandsOf(raster).ForEach(threads, band => Interlocked.Add(
            ref saturated, raster.EncodeRows<T>(frame, band.Top, band.Height, samples.Span[(band.Top * raster.RowLength)..])));
        return saturated;
    }

    private static Bands BandsOf(Raster raster) => new(raster.FrameRows, raster.Info.RowBytes);
}
