using System.Runtime.InteropServices;

namespace GpuAdmm.Kernels;

/// <summary>Lane masks, read through a window that slides over a run of set bits between two runs of clear ones.</summary>
internal static unsafe class Masks<T> where T : unmanaged
{
    private const ulong On = ulong.MaxValue;

    // Constant data lives in the assembly's image, so its address never changes.
    private static ReadOnlySpan<ulong> Bits => [0, On, On, On, On, On, On, On, On, 0, 0, 0, 0, 0, 0, 0, 0];

    private static byte* Start
    {
        [MethodImpl(AggressiveInlining)]
        get => (byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(Bits)) + sizeof(ulong);
    }

    public static T* All { [MethodImpl(AggressiveInlining)] get => (T*)Start; }

    public static T* AllButFirst { [MethodImpl(AggressiveInlining)] get => (T*)Start - 1; }

    /// <summary>A mask of the first <paramref name="count"/> lanes, up to 64 bytes of them.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T* First(int count) => (T*)(Start + 64) - count;
}
