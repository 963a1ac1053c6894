using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace GpuAdmm.Kernels;

/// <summary>A 256-bit vector of samples.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct Lane256<T>(Vector256<T> value) : ISimd<T, Lane256<T>>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector256<T> v = value;

    public static bool IsSupported => Avx2.IsSupported;
    public static int Count { [MethodImpl(AggressiveInlining)] get => Vector256<T>.Count; }
    public static Lane256<T> Zero { [MethodImpl(AggressiveInlining)] get => new(Vector256<T>.Zero); }
    public static Lane256<T> One { [MethodImpl(AggressiveInlining)] get => new(Vector256<T>.One); }
    public static Lane256<T> Indices { [MethodImpl(AggressiveInlining)] get => new(Vector256<T>.Indices); }

    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator +(Lane256<T> a, Lane256<T> b) => new(a.v + b.v);
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator -(Lane256<T> a, Lane256<T> b) => new(a.v - b.v);
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator *(Lane256<T> a, Lane256<T> b) => new(a.v * b.v);
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator /(Lane256<T> a, Lane256<T> b) => new(a.v / b.v);
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator &(Lane256<T> a, Lane256<T> b) => new(a.v & b.v);
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator -(Lane256<T> a) => new(-a.v);
    [MethodImpl(AggressiveInlining)] public static Lane256<T> Of(T value) => new(Vector256.Create(value));
    [MethodImpl(AggressiveInlining)] public static Lane256<T> Sqrt(Lane256<T> a) => new(Vector256.Sqrt(a.v));
    [MethodImpl(AggressiveInlining)] public static Lane256<T> Abs(Lane256<T> a) => new(Vector256.Abs(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> Min(Lane256<T> a, Lane256<T> b) => new(Vector256.MinNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> Max(Lane256<T> a, Lane256<T> b) => new(Vector256.MaxNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)] public static Lane256<T> Load(T* source) => new(Vector256.Load(source));
    [MethodImpl(AggressiveInlining)] public static void Store(T* target, Lane256<T> a) => a.v.Store(target);
    [MethodImpl(AggressiveInlining)] public static T First(Lane256<T> a) => a.v.ToScalar();
    [MethodImpl(AggressiveInlining)] public static T Total(Lane256<T> a) => Vector256.Sum(a.v);

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> MultiplyAdd(Lane256<T> a, Lane256<T> b, Lane256<T> c) => typeof(T) == typeof(float)
        ? new(Vector256.MultiplyAddEstimate(a.v.AsSingle(), b.v.AsSingle(), c.v.AsSingle()).As<float, T>())
        : new(Vector256.MultiplyAddEstimate(a.v.AsDouble(), b.v.AsDouble(), c.v.AsDouble()).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> OverRoot(Lane256<T> a, Lane256<T> b) => typeof(T) == typeof(float)
        ? Newton<T, Lane256<T>>.OverRoot(a, b, new(Avx.ReciprocalSqrt(b.v.AsSingle()).As<float, T>()))
        : a / Sqrt(b);

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> ShiftIn(Lane256<T> before, Lane256<T> a)
    {
        var middle = Avx2.Permute2x128(before.v.AsByte(), a.v.AsByte(), 0x21);
        return typeof(T) == typeof(float)
            ? new(Avx2.AlignRight(a.v.AsByte(), middle, 12).As<byte, T>())
            : new(Avx2.AlignRight(a.v.AsByte(), middle, 8).As<byte, T>());
    }

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> Floor(Lane256<T> a) => typeof(T) == typeof(float)
        ? new(Vector256.Floor(a.v.AsSingle()).As<float, T>())
        : new(Vector256.Floor(a.v.AsDouble()).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> Log(Lane256<T> a) => typeof(T) == typeof(float)
        ? new(Vector256.Log(a.v.AsSingle()).As<float, T>())
        : new(Vector256.Log(a.v.AsDouble()).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> IfLess(Lane256<T> a, Lane256<T> b, Lane256<T> then, Lane256<T> otherwise) =>
        new(Vector256.ConditionalSelect(Vector256.LessThan(a.v, b.v), then.v, otherwise.v));

    [MethodImpl(AggressiveInlining)]
    public static void StoreFirst(T* target, Lane256<T> a, int count) =>
        Avx.MaskStore((float*)target, Load(Masks<T>.First(count)).v.AsSingle(), a.v.AsSingle());

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> Gather(T* source, Lane256<T> offsets) => new(Gather(source, offsets.v));

    [MethodImpl(AggressiveInlining)]
    public static Vector256<T> Gather(T* source, Vector256<T> offsets) => typeof(T) == typeof(float)
        ? Avx2.GatherVector256((float*)source, Avx.ConvertToVector256Int32(offsets.AsSingle()), 4).As<float, T>()
        : Avx2.GatherVector256((double*)source, Avx.ConvertToVector128Int32(offsets.AsDouble()), 8).As<double, T>();

    [MethodImpl(AggressiveInlining)]
    public static bool TryPickPair(T* source, Lane256<T> offsets, out Lane256<T> at, out Lane256<T> after)
    {
        if (typeof(T) != typeof(float))
        {
            at = after = default;
            return false;
        }
        Vector256<int> places = Avx.ConvertToVector256Int32(offsets.v.AsSingle());
        Vector128<int> first = Sse41.Min(places.GetLower(), Avx2.PermuteVar8x32(places, Vector256.Create(7)).GetLower());
        float* window = (float*)source + (uint)first.ToScalar();
        places -= Avx2.BroadcastScalarToVector256(first);
        (at, after) = (Pick(window, places), Pick(window + 1, places));
        return Vector256.LessThanAll(places.AsUInt32(), Vector256.Create(16u));

        [MethodImpl(AggressiveInlining)]
        static Lane256<T> Pick(float* window, Vector256<int> places) => new(Avx.BlendVariable(
            Avx2.PermuteVar8x32(Vector256.Load(window), places), Avx2.PermuteVar8x32(Vector256.Load(window + 8), places),
            (places << 28).AsSingle()).As<float, T>());
    }

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> ZipLow(Lane256<T> a, Lane256<T> b) => typeof(T) == typeof(float)
        ? new(Avx.UnpackLow(a.v.AsSingle(), b.v.AsSingle()).As<float, T>())
        : new(Avx.UnpackLow(a.v.AsDouble(), b.v.AsDouble()).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> ZipHigh(Lane256<T> a, Lane256<T> b) => typeof(T) == typeof(float)
        ? new(Avx.UnpackHigh(a.v.AsSingle(), b.v.AsSingle()).As<float, T>())
        : new(Avx.UnpackHigh(a.v.AsDouble(), b.v.AsDouble()).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> EvenBlocks(Lane256<T> a, Lane256<T> b) =>
        new(Avx.Permute2x128(a.v.AsSingle(), b.v.AsSingle(), 0x20).As<float, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> OddBlocks(Lane256<T> a, Lane256<T> b) =>
        new(Avx.Permute2x128(a.v.AsSingle(), b.v.AsSingle(), 0x31).As<float, T>());
}
