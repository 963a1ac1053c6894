using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GpuAdmm.Imaging;

/// <summary>
/// The map between stored samples and the real numbers of frames: real = (stored − <see cref="Zero"/>) / <see cref="Unit"/>, and
/// NaN for a missing sample.
/// </summary>
/// <param name="Type">The stored type.</param>
/// <param name="White">The largest stored integer, such as 4095 for 12 bits; 1 for floating point.</param>
internal readonly record struct SampleScale(SampleType Type, double White)
{
    public SampleScale(SampleType type) : this(type, type.FullScale()) { }

    public double Unit { get; init; } = White;

    public double Zero { get; init; }

    /// <summary>How many of the file's counts frames show as 1.</summary>
    public double FullScale { get; init; } = White;

    /// <summary>If there is one, a change of type keeps the values; otherwise it maps full scale to full scale.</summary>
    public Calibration? Calibration { get; init; }

    /// <summary>The stored value that marks a missing sample. If there is one, NaN marks them too.</summary>
    public double? NoData { get; init; }

    /// <summary>The least number that can be stored.</summary>
    public double Least => Type.Kind() switch { 'u' => 0, 'i' => -White - 1, _ => -Most };

    public double Most => Type switch
    {
        SampleType.Float16 => 65504,
        SampleType.Float32 => float.MaxValue,
        SampleType.Float64 => double.MaxValue,
        _ => White,
    };

    /// <summary>Whether real = stored / <see cref="White"/> is all that there is to it.</summary>
    public bool IsPlain => Unit == White && Zero == 0 && NoData is null or double.NaN;

    /// <summary>Whether the samples use less than their type's range.</summary>
    public bool IsPartial => White != Type.FullScale();

    /// <summary>The bits needed for one sample.</summary>
    public int Bits => IsPartial ? BitOperations.Log2((ulong)White) + 1 + (Type.Kind() == 'i' ? 1 : 0) : 8 * Type.Size();

    // A record's own comparison would have the JIT compile twenty methods, at every start of the tool.
    public bool Equals(SampleScale other) =>
        (Type, White, Unit, Zero, FullScale) == (other.Type, other.White, other.Unit, other.Zero, other.FullScale)
        && Calibration == other.Calibration && (NoData == other.NoData || (NoData, other.NoData) is (double.NaN, double.NaN));

    public override int GetHashCode() => HashCode.Combine(Type, White, Unit, Zero);

    public static SampleScale Unsigned(int bits) =>
        new(bits <= 8 ? SampleType.UInt8 : bits <= 16 ? SampleType.UInt16 : SampleType.UInt32, (1L << bits) - 1);

    /// <summary>With a scale and an offset that frames show applied, so that scaled integers are like floats.</summary>
    public SampleScale Showing(Calibration values) => values.IsIdentity ? this with { Calibration = values }
        : this with { Calibration = values, Unit = 1 / values.Slope, Zero = -values.Offset / values.Slope, FullScale = 1 };

    /// <summary>With a declared mark for missing samples, unless it is one that the type cannot store.</summary>
    public SampleScale Marking(double? mark) => this with
    {
        NoData = mark is not { } value ? NoData
            : Type.Kind() == 'f' ? Round(value)
            : double.IsInteger(value) && value >= Least && value <= Most ? value : NoData,
    };

    /// <summary>The nearest number that the type's digits allow, whatever its range.</summary>
    public double Round(double stored) => Type switch
    {
        SampleType.Float16 => (double)(Half)stored,
        SampleType.Float32 => (float)stored,
        SampleType.Float64 => stored,
        _ => Math.Round(stored),
    };

    /// <summary>The map from another scale's stored numbers to this one's, for equal frames.</summary>
    public Calibration From(SampleScale other) => new(Unit / other.Unit, Zero - other.Zero * (Unit / other.Unit));

    /// <summary>The same frames in another type.</summary>
    /// <param name="type">The type.</param>
    /// <param name="hasMissing">Whether an integer must be set aside for what is NaN now.</param>
    public SampleScale As(SampleType type, bool hasMissing)
    {
        SampleScale next = new(type);
        if (Calibration is { } own)
        {
            // Scaled integers tend to span their type, so one that lacks their range takes a scale of its own.
            double step = (Most - Least) / (next.Most - next.Least);
            next = Restated(type, type.Kind() == 'f' ? Imaging.Calibration.Identity
                : own.IsIdentity || Type.Kind() == 'f' || (next.Least <= Least && next.Most >= Most) ? own
                : own.After(new(step, Least - step * next.Least)));
        }
        if (NoData is not { } mark || (double.IsNaN(mark) && !hasMissing && type.Kind() != 'f'))
        {
            return next;
        }
        var (slope, offset) = next.From(this);
        double mapped = next.Round(slope * mark + offset);
        return next with
        {
            NoData = type.Kind() == 'f' ? (Type.Kind() == 'f' && mapped == mark ? mark : double.NaN)
                : mapped >= next.Least && mapped <= next.Most ? mapped
                : type.Kind() == 'i' ? next.Least : next.Most,
        };
    }

    /// <summary>The same frames and values under another type and calibration, with no mark for missing samples.</summary>
    public SampleScale Restated(SampleType type, Calibration next)
    {
        Calibration own = Calibration ?? Imaging.Calibration.Identity;
        double factor = own.Slope / next.Slope, shift = (own.Offset - next.Offset) / next.Slope;
        return new(type) { Calibration = next, Unit = factor * Unit, Zero = factor * Zero + shift, FullScale = FullScale };
    }

    public void Decode<T>(ReadOnlySpan<byte> stored, Span<T> real) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (typeof(T) == typeof(float) && PictureSamples.Serves(Type) && IsPlain)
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
            _ when typeof(T) == typeof(float) && PictureSamples.Serves(Type) && IsPlain =>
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
        if (typeof(TStored) == typeof(T) && IsPlain)
        {
            MemoryMarshal.Cast<byte, T>(stored).CopyTo(real);
            return;
        }
        ReadOnlySpan<TStored> samples = MemoryMarshal.Cast<byte, TStored>(stored);
        double unit = Unit, zero = Zero, mark = NoData ?? double.NaN;
        for (int i = 0; i < samples.Length; i++)
        {
            real[i] = Real<T>(double.CreateTruncating(samples[i]), unit, zero, mark);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Real<T>(double stored, double unit, double zero, double mark) where T : IFloatingPointIeee754<T> =>
        stored == mark ? T.NaN : T.CreateTruncating((stored - zero) / unit);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Encode<TStored, T>(ReadOnlySpan<T> real, Span<byte> stored, bool update)
        where TStored : unmanaged, INumber<TStored> where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<TStored> samples = MemoryMarshal.Cast<byte, TStored>(stored);
        if (typeof(TStored) == typeof(T) && IsPlain)
        {
            MemoryMarshal.Cast<T, TStored>(real).CopyTo(samples);
            return 0;
        }
        bool integer = Type.Kind() != 'f';
        double unit = Unit, zero = Zero, mark = NoData ?? double.NaN, low = Least, high = Most;
        int saturated = 0;
        for (int i = 0; i < real.Length; i++)
        {
            if (update && real[i].Equals(Real<T>(double.CreateTruncating(samples[i]), unit, zero, mark)))
            {
                continue;
            }
            // Subtracting keeps the sign of a zero.
            double exact = double.CreateTruncating(real[i]) * unit - (0 - zero), value = integer ? Math.Round(exact) : exact;
            if ((value < low || value > high) && (integer || double.IsFinite(value)))
            {
                value = value < low ? low : high;
                saturated++;
            }
            value = double.IsNaN(value) ? mark
                : double.CreateTruncating(TStored.CreateSaturating(value)) == mark ? Beside(mark, exact) : value;
            samples[i] = TStored.CreateSaturating(value);
        }
        return saturated;
    }

    /// <summary>A measurement must not turn into the mark for missing ones, so it takes a number next to that.</summary>
    private double Beside(double mark, double exact)
    {
        double direction = mark >= Most || (exact < mark && mark > Least) ? -1 : 1;
        double step = Type.Kind() == 'f' ? Math.Max(Math.Abs(mark) * 1e-16, 1e-45) : 1;
        while (Round(mark + direction * step) == mark && double.IsFinite(step))
        {
            step *= 2;
        }
        return mark + direction * step;
    }
}
