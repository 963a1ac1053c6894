namespace GpuAdmm.Kernels;

/// <summary>Copies between a caller's interleaved samples and planes, on several threads.</summary>
internal readonly unsafe struct HostCopy<T>(T* interleaved, T* planes, int pixels, int channels, bool toPlanes) : IJob
    where T : unmanaged
{
    private const int Chunk = 1 << 14;

    public static void Run(T* interleaved, T* planes, int length, int channels, bool toPlanes, int threads) => Workers.For(
        (int)((length / channels + (Chunk - 1L)) / Chunk), threads,
        new HostCopy<T>(interleaved, planes, length / channels, channels, toPlanes));

    [MethodImpl(AggressiveOptimization)]
    public void Run(int task, int worker)
    {
        long first = (long)task * Chunk;
        int count = (int)Math.Min(Chunk, pixels - first), step = channels;
        for (int c = 0; c < step; c++)
        {
            T* host = interleaved + first * step + c, plane = planes + (long)c * pixels + first;
            if (step == 1)
            {
                new Span<T>(toPlanes ? host : plane, count).CopyTo(new Span<T>(toPlanes ? plane : host, count));
            }
            else if (toPlanes)
            {
                for (int i = 0; i < count; i++, host += step)
                {
                    plane[i] = *host;
                }
            }
            else
            {
                for (int i = 0; i < count; i++, host += step)
                {
                    *host = plane[i];
                }
            }
        }
    }
}
