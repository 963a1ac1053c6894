using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace GpuAdmm.Imaging;

/// <summary>
/// <see cref="SampleScale"/> for nearly every picture: unsigned 8 or 16 bits, to and from single precision. The generic code is
/// slower both to compile and to run, which shows when a whole process takes a fraction of a second.
/// </summary>
internal static class PictureSamples
{
    // The samples converted at once. Those left over are padded to a whole step.
    private const int Step = 8;

    public static bool Serves(SampleType type) => type is SampleType.UInt8 or SampleType.UInt16;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Decode(ReadOnlySpan<byte> stored, int size, float white, Span<float> real)
    {
        for (; stored.Length >= Step * size; stored = stored[(Step * size)..], real = real[Step..])
        {
            Vector128<ushort> levels = size == 1
                ? Vector128.WidenLower(Vector128.CreateScalar(MemoryMarshal.Read<ulong>(stored)).AsByte())
                : Vector128.Create(stored).AsUInt16();
            (Vector128.ConvertToSingle(Vector128.WidenLower(levels).AsInt32()) / white).CopyTo(real);
            (Vector128.ConvertToSingle(Vector128.WidenUpper(levels).AsInt32()) / white).CopyTo(real[(Step / 2)..]);
        }
        if (!stored.IsEmpty)
        {
            Span<byte> padded = stackalloc byte[Step * sizeof(ushort)];
            Span<float> decoded = stackalloc float[Step];
            stored.CopyTo(padded);
            Decode(padded[..(Step * size)], size, white, decoded);
            decoded[..(stored.Length / size)].CopyTo(real);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Encode(ReadOnlySpan<float> real, float white, Span<byte> stored, int size)
    {
        Vector128<int> saturated = Vector128<int>.Zero;
        Vector128<float> whites = Vector128.Create(white);
        for (; real.Length >= Step; real = real[Step..], stored = stored[(Step * size)..])
        {
            Vector128<ushort> levels = Vector128.Narrow(
                Quantize(Vector128.Create(real), whites, ref saturated),
                Quantize(Vector128.Create(real[(Step / 2)..]), whites, ref saturated));
            if (size == 1)
            {
                MemoryMarshal.Write(stored, Vector128.Narrow(levels, levels).AsUInt64().ToScalar());
            }
            else
            {
                levels.AsByte().CopyTo(stored);
            }
        }
        int count = Vector128.Sum(saturated);
        if (!real.IsEmpty)
        {
            Span<float> padded = stackalloc float[Step];
            Span<byte> encoded = stackalloc byte[Step * sizeof(ushort)];
            real.CopyTo(padded);
            count += Encode(padded, white, encoded, size);
            encoded[..(real.Length * size)].CopyTo(stored);
        }
        return count;
    }

    /// <summary>Rounds, and counts in each lane the samples out of range. NaN is one of them, and becomes 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<uint> Quantize(Vector128<float> real, Vector128<float> white, ref Vector128<int> saturated)
    {
        Vector128<float> level = Vector128.Round(real * white);
        Vector128<float> clipped = Vector128.MinNative(level & Vector128.GreaterThan(level, Vector128<float>.Zero), white);
        saturated -= ~Vector128.Equals(level, clipped).AsInt32();
        return Vector128.ConvertToInt32Native(clipped).AsUInt32();
    }
}
