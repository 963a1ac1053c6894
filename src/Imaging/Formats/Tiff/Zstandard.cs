using System.Runtime.CompilerServices;
using ZstdSharp;

namespace GpuAdmm.Imaging;

/// <summary>The calls to ZstdSharp, apart so that it is loaded only for the files that need it.</summary>
internal static class Zstandard
{
    /// <summary>Unpacks so many bytes, and no more.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Unpack(Stream packed, byte[] buffer, int count)
    {
        try
        {
            using var unpacked = new DecompressionStream(packed, checkEndOfStream: false);
            unpacked.ReadExactly(buffer, 0, count);
        }
        catch (ZstdException error)
        {
            throw new InvalidDataException(error.Message, error);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Pack(ReadOnlySpan<byte> data, Stream output)
    {
        using var compressor = new Compressor();
        output.Write(compressor.Wrap(data));
    }
}
