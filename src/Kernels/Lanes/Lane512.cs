using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace GpuAdmm.Kernels;

/// <summary>A 512-bit vector of samples.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct Lane512<T>(Vector512<T> value) : ISimd<T, Lane512<T>>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector512<T> v = value;

    public static bool IsSupported => Avx512F.IsSupported;
    public static int Count { [MethodImpl(AggressiveInlining)] get => Vector512<T>.Count; }
    public static Lane512<T> Zero { [MethodImpl(AggressiveInlining)] get => new(Vector512<T>.Zero); }
    public static Lane512<T> One { [MethodImpl(AggressiveInlining)] get => new(Vector512<T>.One); }
    public static Lane512<T> Indices { [MethodImpl(AggressiveInlining)] get => new(Vector512<T>.Indices); }

    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator +(Lane512<T> a, Lane512<T> b) => new(a.v + b.v);
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator -(Lane512<T> a, Lane512<T> b) => new(a.v - b.v);
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator *(Lane512<T> a, Lane512<T> b) => new(a.v * b.v);
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator /(Lane512<T> a, Lane512<T> b) => new(a.v / b.v);
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator &(Lane512<T> a, Lane512<T> b) => new(a.v & b.v);
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator -(Lane512<T> a) => new(-a.v);
    [MethodImpl(AggressiveInlining)] public static Lane512<T> Of(T value) => new(Vector512.Create(value));
    [MethodImpl(AggressiveInlining)] public static Lane512<T> Sqrt(Lane512<T> a) => new(Vector512.Sqrt(a.v));
    [MethodImpl(AggressiveInlining)] public static Lane512<T> Abs(Lane512<T> a) => new(Vector512.Abs(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> Min(Lane512<T> a, Lane512<T> b) => new(Vector512.MinNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> Max(Lane512<T> a, Lane512<T> b) => new(Vector512.MaxNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)] public static Lane512<T> Load(T* source) => new(Vector512.Load(source));
    [MethodImpl(AggressiveInlining)] public static void Store(T* target, Lane512<T> a) => a.v.Store(target);
    [MethodImpl(AggressiveInlining)] public static T First(Lane512<T> a) => a.v.ToScalar();
    [MethodImpl(AggressiveInlining)] public static T Total(Lane512<T> a) => Vector512.Sum(a.v);

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> MultiplyAdd(Lane512<T> a, Lane512<T> b, Lane512<T> c) => typeof(T) == typeof(float)
        ? new(Vector512.MultiplyAddEstimate(a.v.AsSingle(), b.v.AsSingle(), c.v.AsSingle()).As<float, T>())
        : new(Vector512.MultiplyAddEstimate(a.v.AsDouble(), b.v.AsDouble(), c.v.AsDouble()).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> OverRoot(Lane512<T> a, Lane512<T> b) =>
        Newton<T, Lane512<T>>.OverRoot(a, b, typeof(T) == typeof(float)
            ? new(Avx512F.ReciprocalSqrt14(b.v.AsSingle()).As<float, T>())
            : Newton<T, Lane512<T>>.OverRoot(One, b, new(Avx512F.ReciprocalSqrt14(b.v.AsDouble()).As<double, T>())));

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> ShiftIn(Lane512<T> before, Lane512<T> a) => typeof(T) == typeof(float)
        ? new(Avx512F.AlignRight32(a.v.AsInt32(), before.v.AsInt32(), 15).As<int, T>())
        : new(Avx512F.AlignRight64(a.v.AsInt64(), before.v.AsInt64(), 7).As<long, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> Floor(Lane512<T> a) => typeof(T) == typeof(float)
        ? new(Vector512.Floor(a.v.AsSingle()).As<float, T>())
        : new(Vector512.Floor(a.v.AsDouble()).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> Log(Lane512<T> a) => typeof(T) == typeof(float)
        ? new(Vector512.Log(a.v.AsSingle()).As<float, T>())
        : new(Vector512.Log(a.v.AsDouble()).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> IfLess(Lane512<T> a, Lane512<T> b, Lane512<T> then, Lane512<T> otherwise) =>
        new(Vector512.ConditionalSelect(Vector512.LessThan(a.v, b.v), then.v, otherwise.v));

    [MethodImpl(AggressiveInlining)]
    public static void StoreFirst(T* target, Lane512<T> a, int count) =>
        Avx512F.MaskStore((float*)target, Load(Masks<T>.First(count)).v.AsSingle(), a.v.AsSingle());

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> Gather(T* source, Lane512<T> offsets) => new(Vector512.Create(
        Lane256<T>.Gather(source, offsets.v.GetLower()), Lane256<T>.Gather(source, offsets.v.GetUpper())));

    [MethodImpl(AggressiveInlining)]
    public static bool TryPickPair(T* source, Lane512<T> offsets, out Lane512<T> at, out Lane512<T> after)
    {
        if (typeof(T) == typeof(float))
        {
            Vector512<int> places = Avx512F.ConvertToVector512Int32(offsets.v.AsSingle());
            Vector128<int> first =
                Sse41.Min(places.GetLower().GetLower(), Avx512F.AlignRight32(places, places, 15).GetLower().GetLower());
            float* window = (float*)source + (uint)first.ToScalar();
            places -= Avx512F.BroadcastScalarToVector512(first);
            Vector512<float> low = Vector512.Load(window), high = Vector512.Load(window + 16);
            at = new(Avx512F.PermuteVar16x32x2(low, places, high).As<float, T>());
            after = new(Avx512F.PermuteVar16x32x2(low, places + Vector512<int>.One, high).As<float, T>());
            return Vector512.LessThanAll(places.AsUInt32(), Vector512.Create(31u));
        }
        else
        {
            Vector256<int> narrow = Avx512F.ConvertToVector256Int32(offsets.v.AsDouble());
            int first = Math.Min(narrow.ToScalar(), narrow.GetElement(7));
            Vector512<long> places = Avx512F.ConvertToVector512Int64(narrow - Vector256.Create(first));
            Vector512<double> low = Vector512.Load((double*)source + first), high = Vector512.Load((double*)source + first + 8);
            at = new(Avx512F.PermuteVar8x64x2(low, places, high).As<double, T>());
            after = new(Avx512F.PermuteVar8x64x2(low, places + Vector512<long>.One, high).As<double, T>());
            return Vector512.LessThanAll(places.AsUInt64(), Vector512.Create(15ul));
        }
    }

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> ZipLow(Lane512<T> a, Lane512<T> b) => typeof(T) == typeof(float)
        ? new(Avx512F.UnpackLow(a.v.AsSingle(), b.v.AsSingle()).As<float, T>())
        : new(Avx512F.UnpackLow(a.v.AsDouble(), b.v.AsDouble()).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> ZipHigh(Lane512<T> a, Lane512<T> b) => typeof(T) == typeof(float)
        ? new(Avx512F.UnpackHigh(a.v.AsSingle(), b.v.AsSingle()).As<float, T>())
        : new(Avx512F.UnpackHigh(a.v.AsDouble(), b.v.AsDouble()).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> EvenBlocks(Lane512<T> a, Lane512<T> b) =>
        new(Avx512F.Shuffle4x128(a.v.AsSingle(), b.v.AsSingle(), 0b10_00_10_00).As<float, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> OddBlocks(Lane512<T> a, Lane512<T> b) =>
        new(Avx512F.Shuffle4x128(a.v.AsSingle(), b.v.AsSingle(), 0b11_01_11_01).As<float, T>());
}
