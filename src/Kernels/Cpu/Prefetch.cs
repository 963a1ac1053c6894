using System.Runtime.Intrinsics.X86;

namespace GpuAdmm.Kernels;

/// <summary>Hints that memory will be read soon. The addresses need not be valid.</summary>
internal static unsafe class Prefetch
{
    [MethodImpl(AggressiveInlining)]
    public static void Lines(void* start, int bytes)
    {
        for (int offset = 0; Sse.IsSupported && offset < bytes; offset += 64)
        {
            Sse.Prefetch0((byte*)start + offset);
        }
    }

    /// <summary>The same into the second-level cache only.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void DistantLines(void* start, int bytes)
    {
        for (int offset = 0; Sse.IsSupported && offset < bytes; offset += 64)
        {
            Sse.Prefetch1((byte*)start + offset);
        }
    }
}
