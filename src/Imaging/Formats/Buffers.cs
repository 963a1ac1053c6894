namespace GpuAdmm.Imaging;

internal static class Buffers
{
    /// <summary>So many bytes of a buffer that is kept between uses, and grows when it must.</summary>
    public static Span<byte> Reserve(ref byte[] buffer, long length)
    {
        if (buffer.Length < length)
        {
            buffer = new byte[length <= Array.MaxLength
                ? length : throw new InvalidDataException("compressed strips, chunks and slices over 2 GB are not supported.")];
        }
        return buffer.AsSpan(0, (int)length);
    }
}
