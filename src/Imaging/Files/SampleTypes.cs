using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace GpuAdmm.Imaging;

/// <summary>Facts about each <see cref="SampleType"/>.</summary>
internal static class SampleTypes
{
    /// <summary>NumPy's letter for the type: <c>u</c>nsigned, signed <c>i</c>nteger or <c>f</c>loating point.</summary>
    public static char Kind(this SampleType type) => "uiuiuiuifff"[(int)type];

    /// <summary>The bytes in one sample.</summary>
    public static int Size(this SampleType type) => "11224488248"[(int)type] - '0';

    /// <summary>The stored value that stands for 1.</summary>
    public static double FullScale(this SampleType type) => type.Kind() switch
    {
        'u' => ulong.MaxValue >> (64 - 8 * type.Size()),
        'i' => long.MaxValue >> (64 - 8 * type.Size()),
        _ => 1,
    };

    public static string Name(this SampleType type) =>
        type.Kind() switch { 'u' => "uint", 'i' => "int", _ => "float" } + 8 * type.Size();

    public static SampleType? Find(char kind, int size)
    {
        for (var type = SampleType.UInt8; type <= SampleType.Float64; type++)
        {
            if (type.Kind() == kind && type.Size() == size)
            {
                return type;
            }
        }
        return null;
    }

    public static SampleType? Find<T>() => default(T) switch
    {
        byte => SampleType.UInt8,
        sbyte => SampleType.Int8,
        ushort => SampleType.UInt16,
        short => SampleType.Int16,
        uint => SampleType.UInt32,
        int => SampleType.Int32,
        ulong => SampleType.UInt64,
        long => SampleType.Int64,
        Half => SampleType.Float16,
        float => SampleType.Float32,
        double => SampleType.Float64,
        _ => null,
    };

    /// <summary>Converts between big-endian samples and those in memory, which are little-endian wherever .NET ships.</summary>
    public static void SwapBytes(Span<byte> samples, int size)
    {
        switch (size)
        {
            case 2:
                Span<ushort> shorts = MemoryMarshal.Cast<byte, ushort>(samples);
                BinaryPrimitives.ReverseEndianness(shorts, shorts);
                break;
            case 4:
                Span<uint> ints = MemoryMarshal.Cast<byte, uint>(samples);
                BinaryPrimitives.ReverseEndianness(ints, ints);
                break;
            case 8:
                Span<ulong> longs = MemoryMarshal.Cast<byte, ulong>(samples);
                BinaryPrimitives.ReverseEndianness(longs, longs);
                break;
        }
    }
}
