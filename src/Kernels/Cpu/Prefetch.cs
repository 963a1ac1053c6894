using System.Runtime.Intrinsics.X86;

namespace GpuAdmm.Kernels;

internal static unsafe class Prefetch
{
    /// <summary>Asks for up to four cache lines. It is only a hint, so the address need not be valid.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void Lines(void* start, int bytes)
    {
        if (Sse.IsSupported)
        {
            for (int offset = 0; offset < bytes; offset += 64)
            {
                Sse.Prefetch0((byte*)start + offset);
            }
        }
    }
}
