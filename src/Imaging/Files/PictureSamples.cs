using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GpuAdmm.Imaging;

/// <summary>
/// <see cref="SampleScale"/> for nearly every picture: unsigned 8 or 16 bits, to and from single precision. The generic code is
/// slower both to compile and to run, which shows when a whole process takes a fraction of a second.
/// </summary>
internal static class PictureSamples
{
    public static bool Serves(SampleType type) => type is SampleType.UInt8 or SampleType.UInt16;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Decode(ReadOnlySpan<byte> stored, int size, float white, Span<float> real)
    {
        ReadOnlySpan<ushort> words = MemoryMarshal.Cast<byte, ushort>(stored);
        for (int i = 0; i * size < stored.Length; i++)
        {
            real[i] = (size == 1 ? stored[i] : words[i]) / white;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Encode(ReadOnlySpan<float> real, float white, Span<byte> stored, int size)
    {
        int saturated = 0;
        for (int i = 0; i < real.Length; i++)
        {
            float level = MathF.Round(real[i] * white);
            if (!(level >= 0 && level <= white))
            {
                level = level > 0 ? white : 0;
                saturated++;
            }
            int sample = float.ConvertToIntegerNative<int>(level);
            stored[i * size + size - 1] = (byte)(sample >> 8);
            stored[i * size] = (byte)sample;
        }
        return saturated;
    }
}
