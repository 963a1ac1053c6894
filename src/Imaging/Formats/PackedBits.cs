using System.Buffers.Binary;

namespace GpuAdmm.Imaging;

/// <summary>Rows of samples of 1 to 32 bits, packed from the highest bit down, as in PNG, TIFF and PBM.</summary>
internal static class PackedBits
{
    public static long RowBytes(long samples, int bits) => (samples * bits + 7) / 8;

    /// <summary>Widens samples to <paramref name="size"/> bytes each, until <paramref name="samples"/> is full.</summary>
    public static void Unpack(ReadOnlySpan<byte> packed, int bits, Span<byte> samples, int size, bool signed = false)
    {
        long window = 0;
        for (int at = 0, next = 0, held = 0; at < samples.Length; at += size, held -= bits)
        {
            for (; held < bits; held += 8)
            {
                window = window << 8 | packed[next++];
            }
            long top = window << (64 - held), value = signed ? top >> (64 - bits) : top >>> (64 - bits);
            for (int i = 0; i < size; i++)
            {
                samples[at + i] = (byte)(value >> (8 * i));
            }
        }
    }

    public static void Pack(ReadOnlySpan<byte> samples, int size, Span<byte> packed, int bits)
    {
        long window = 0;
        int next = 0, held = 0;
        for (int at = 0; at < samples.Length; at += size)
        {
            long value = size switch
            {
                1 => samples[at],
                2 => BinaryPrimitives.ReadUInt16LittleEndian(samples[at..]),
                _ => BinaryPrimitives.ReadUInt32LittleEndian(samples[at..]),
            };
            window = window << bits | (value & ((1L << bits) - 1));
            for (held += bits; held >= 8; held -= 8)
            {
                packed[next++] = (byte)(window >> (held - 8));
            }
        }
        if (held > 0)
        {
            packed[next] = (byte)(window << (8 - held));
        }
    }
}
