using System.Runtime.Intrinsics.X86;

namespace GpuAdmm.Kernels;

/// <summary>Hints that memory will be read soon. The addresses need not be valid.</summary>
internal static unsafe class Prefetch
{
    /// <summary>
    /// How far a stream is read ahead, in bytes. A kernel's body is too long for the processor to get there itself.
    /// </summary>
    public const int Distance = 2048;

    [MethodImpl(AggressiveInlining)]
    public static void Line(void* address)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(address);
        }
    }

    [MethodImpl(AggressiveInlining)]
    public static void Lines(void* start, int bytes)
    {
        for (int offset = 0; offset < bytes; offset += 64)
        {
            Line((byte*)start + offset);
        }
    }
}
