using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GpuAdmm.Imaging;

/// <summary>The map between stored samples and real numbers: real = stored / <paramref name="White"/>.</summary>
/// <param name="Type">The stored type.</param>
/// <param name="White">The largest stored integer, such as 4095 for 12 bits; 1 for floating point.</param>
internal readonly record struct SampleScale(SampleType Type, double White)
{
    public SampleScale(SampleType type) : this(type, type.FullScale()) { }

    /// <summary>Whether the samples use less than their type's range.</summary>
    public bool IsPartial => White != Type.FullScale();

    /// <summary>The bits needed for one sample.</summary>
    public int Bits => IsPartial ? BitOperations.Log2((ulong)White) + 1 + (Type.Kind() == 'i' ? 1 : 0) : 8 * Type.Size();

    public static SampleScale Unsigned(int bits) =>
        new(bits <= 8 ? SampleType.UInt8 : bits <= 16 ? SampleType.UInt16 : SampleType.UInt32, (1L << bits) - 1);

    public void Decode<T>(ReadOnlySpan<byte> stored, Span<T> real) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (typeof(T) == typeof(float) && PictureSamples.Serves(Type))
        {
            PictureSamples.Decode(stored, Type.Size(), (float)White, MemoryMarshal.Cast<T, float>(real));
            return;
        }
        switch (Type)
        {
            case SampleType.UInt8: Decode<byte, T>(stored, real); break;
            case SampleType.Int8: Decode<sbyte, T>(stored, real); break;
            case SampleType.UInt16: Decode<ushort, T>(stored, real); break;
            case SampleType.Int16: Decode<short, T>(stored, real); break;
            case SampleType.UInt32: Decode<uint, T>(stored, real); break;
            case SampleType.Int32: Decode<int, T>(stored, real); break;
            case SampleType.UInt64: Decode<ulong, T>(stored, real); break;
            case SampleType.Int64: Decode<long, T>(stored, real); break;
            case SampleType.Float16: Decode<Half, T>(stored, real); break;
            case SampleType.Float32: Decode<float, T>(stored, real); break;
            default: Decode<double, T>(stored, real); break;
        }
    }

    /// <summary>Rounds and saturates, and returns how many samples were out of range.</summary>
    /// <param name="real">The values to store.</param>
    /// <param name="stored">Receives the samples.</param>
    /// <param name="update">
    /// Leaves a stored sample that already decodes to its value, so that it keeps the digits <typeparamref name="T"/> lacks.
    /// </param>
    public int Encode<T>(ReadOnlySpan<T> real, Span<byte> stored, bool update = false)
        where T : unmanaged, IFloatingPointIeee754<T> => Type switch
        {
            _ when typeof(T) == typeof(float) && PictureSamples.Serves(Type) =>
                PictureSamples.Encode(MemoryMarshal.Cast<T, float>(real), (float)White, stored, Type.Size()),
            SampleType.UInt8 => Encode<byte, T>(real, stored, update),
            SampleType.Int8 => Encode<sbyte, T>(real, stored, update),
            SampleType.UInt16 => Encode<ushort, T>(real, stored, update),
            SampleType.Int16 => Encode<short, T>(real, stored, update),
            SampleType.UInt32 => Encode<uint, T>(real, stored, update),
            SampleType.Int32 => Encode<int, T>(real, stored, update),
            SampleType.UInt64 => Encode<ulong, T>(real, stored, update),
            SampleType.Int64 => Encode<long, T>(real, stored, update),
            SampleType.Float16 => Encode<Half, T>(real, stored, update),
            SampleType.Float32 => Encode<float, T>(real, stored, update),
            _ => Encode<double, T>(real, stored, update),
        };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Decode<TStored, T>(ReadOnlySpan<byte> stored, Span<T> real)
        where TStored : unmanaged, INumber<TStored> where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (typeof(TStored) == typeof(T))
        {
            MemoryMarshal.Cast<byte, T>(stored).CopyTo(real);
            return;
        }
        ReadOnlySpan<TStored> samples = MemoryMarshal.Cast<byte, TStored>(stored);
        double white = White;
        for (int i = 0; i < samples.Length; i++)
        {
            real[i] = T.CreateTruncating(double.CreateTruncating(samples[i]) / white);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Encode<TStored, T>(ReadOnlySpan<T> real, Span<byte> stored, bool update)
        where TStored : unmanaged, INumber<TStored>, IMinMaxValue<TStored> where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<TStored> samples = MemoryMarshal.Cast<byte, TStored>(stored);
        if (typeof(TStored) == typeof(T))
        {
            MemoryMarshal.Cast<T, TStored>(real).CopyTo(samples);
            return 0;
        }
        bool integer = Type.Kind() != 'f';
        double white = White, high = integer ? white : double.CreateTruncating(TStored.MaxValue);
        double low = !integer ? -high : Type.Kind() == 'i' ? -high - 1 : 0;
        int saturated = 0;
        for (int i = 0; i < real.Length; i++)
        {
            // Types of up to 16 bits survive single precision anyway.
            if (Unsafe.SizeOf<TStored>() > 2 && update
                && real[i].Equals(T.CreateTruncating(double.CreateTruncating(samples[i]) / white)))
            {
                continue;
            }
            double value = double.CreateTruncating(real[i]) * white;
            value = integer ? Math.Round(value) : value;
            if ((value < low || value > high) && (integer || double.IsFinite(value)))
            {
                value = value < low ? low : high;
                saturated++;
            }
            samples[i] = TStored.CreateSaturating(value);
        }
        return saturated;
    }
}
