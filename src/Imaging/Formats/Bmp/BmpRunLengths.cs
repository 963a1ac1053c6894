namespace GpuAdmm.Imaging;

/// <summary>
/// Expands BMP's run-length coding. ImageMagick and others code each row's padding too, which makes ImageSharp shear the picture.
/// </summary>
internal static class BmpRunLengths
{
    /// <summary>Fills plain rows of 4- or 8-bit indices. Pixels that the data skips stay 0.</summary>
    public static void Expand(ReadOnlySpan<byte> data, int bits, Span<byte> rows, int stride)
    {
        long x = 0, y = 0;
        while (y * stride < rows.Length)
        {
            ReadOnlySpan<byte> code = Take(ref data, 2);
            if (code is [0, 1])
            {
                return;
            }
            if (code is [0, 0])
            {
                (x, y) = (0, y + 1);
                continue;
            }
            if (code is [0, 2])
            {
                ReadOnlySpan<byte> jump = Take(ref data, 2);
                (x, y) = (x + jump[0], y + jump[1]);
                continue;
            }
            // Either a count and one byte to repeat, or a zero and a count of literal pixels, padded to 16 bits.
            int count = code[0] > 0 ? code[0] : code[1];
            ReadOnlySpan<byte> source = code[0] > 0 ? code[1..] : Take(ref data, (count * bits + 15) / 16 * 2);
            Span<byte> row = rows.Slice((int)y * stride, stride);
            for (int i = 0; i < count && x * bits / 8 < stride; i++, x++)
            {
                int value = source[i * bits / 8 % source.Length];
                int nibble = i % 2 == 0 ? value >> 4 : value & 15;
                row[(int)(x * bits / 8)] |= (byte)(bits == 8 ? value : x % 2 == 0 ? nibble << 4 : nibble);
            }
        }
    }

    private static ReadOnlySpan<byte> Take(scoped ref ReadOnlySpan<byte> data, int count)
    {
        ReadOnlySpan<byte> taken = count <= data.Length ? data[..count] : throw new EndOfStreamException();
        data = data[count..];
        return taken;
    }
}
