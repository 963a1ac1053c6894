using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace GpuAdmm.Kernels;

/// <summary>A 128-bit vector of samples.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct Lane128<T>(Vector128<T> value) : ISimd<T, Lane128<T>>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector128<T> v = value;

    public static bool IsSupported => Sse2.IsSupported || AdvSimd.Arm64.IsSupported;
    public static int Count { [MethodImpl(AggressiveInlining)] get => Vector128<T>.Count; }
    public static Lane128<T> Zero { [MethodImpl(AggressiveInlining)] get => new(Vector128<T>.Zero); }
    public static Lane128<T> One { [MethodImpl(AggressiveInlining)] get => new(Vector128<T>.One); }
    public static Lane128<T> Indices { [MethodImpl(AggressiveInlining)] get => new(Vector128<T>.Indices); }

    [MethodImpl(AggressiveInlining)] public static Lane128<T> operator +(Lane128<T> a, Lane128<T> b) => new(a.v + b.v);
    [MethodImpl(AggressiveInlining)] public static Lane128<T> operator -(Lane128<T> a, Lane128<T> b) => new(a.v - b.v);
    [MethodImpl(AggressiveInlining)] public static Lane128<T> operator *(Lane128<T> a, Lane128<T> b) => new(a.v * b.v);
    [MethodImpl(AggressiveInlining)] public static Lane128<T> operator /(Lane128<T> a, Lane128<T> b) => new(a.v / b.v);
    [MethodImpl(AggressiveInlining)] public static Lane128<T> operator &(Lane128<T> a, Lane128<T> b) => new(a.v & b.v);
    [MethodImpl(AggressiveInlining)] public static Lane128<T> operator -(Lane128<T> a) => new(-a.v);
    [MethodImpl(AggressiveInlining)] public static Lane128<T> Of(T value) => new(Vector128.Create(value));
    [MethodImpl(AggressiveInlining)] public static Lane128<T> Sqrt(Lane128<T> a) => new(Vector128.Sqrt(a.v));
    [MethodImpl(AggressiveInlining)] public static Lane128<T> Abs(Lane128<T> a) => new(Vector128.Abs(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> Min(Lane128<T> a, Lane128<T> b) => new(Vector128.MinNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> Max(Lane128<T> a, Lane128<T> b) => new(Vector128.MaxNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)] public static Lane128<T> Load(T* source) => new(Vector128.Load(source));
    [MethodImpl(AggressiveInlining)] public static void Store(T* target, Lane128<T> a) => a.v.Store(target);
    [MethodImpl(AggressiveInlining)] public static T First(Lane128<T> a) => a.v.ToScalar();
    [MethodImpl(AggressiveInlining)] public static T Total(Lane128<T> a) => Vector128.Sum(a.v);

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> MultiplyAdd(Lane128<T> a, Lane128<T> b, Lane128<T> c) => typeof(T) == typeof(float)
        ? new(Vector128.MultiplyAddEstimate(a.v.AsSingle(), b.v.AsSingle(), c.v.AsSingle()).As<float, T>())
        : new(Vector128.MultiplyAddEstimate(a.v.AsDouble(), b.v.AsDouble(), c.v.AsDouble()).As<double, T>());

    [MethodImpl(AggressiveInlining)] public static Lane128<T> OverRoot(Lane128<T> a, Lane128<T> b) => a / Sqrt(b);

    // An index past the end selects 0.
    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> ShiftIn(Lane128<T> before, Lane128<T> a) => typeof(T) == typeof(float)
        ? new((Vector128.Shuffle(before.v.AsInt32(), Vector128.Create(3, 4, 4, 4))
            | Vector128.Shuffle(a.v.AsInt32(), Vector128.Create(4, 0, 1, 2))).As<int, T>())
        : new((Vector128.Shuffle(before.v.AsInt64(), Vector128.Create(1, 2))
            | Vector128.Shuffle(a.v.AsInt64(), Vector128.Create(2, 0))).As<long, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> Floor(Lane128<T> a) => typeof(T) == typeof(float)
        ? new(Vector128.Floor(a.v.AsSingle()).As<float, T>())
        : new(Vector128.Floor(a.v.AsDouble()).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> Log(Lane128<T> a) => typeof(T) == typeof(float)
        ? new(Vector128.Log(a.v.AsSingle()).As<float, T>())
        : new(Vector128.Log(a.v.AsDouble()).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> IfLess(Lane128<T> a, Lane128<T> b, Lane128<T> then, Lane128<T> otherwise) =>
        new(Vector128.ConditionalSelect(Vector128.LessThan(a.v, b.v), then.v, otherwise.v));

    [MethodImpl(AggressiveInlining)]
    public static void StoreFirst(T* target, Lane128<T> a, int count)
    {
        for (int i = 0; i < count; i++)
        {
            target[i] = a.v[i];
        }
    }

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> Gather(T* source, Lane128<T> offsets)
    {
        var gathered = Vector128<T>.Zero;
        for (int i = 0; i < Count; i++)
        {
            gathered = gathered.WithElement(i, source[int.CreateTruncating(offsets.v[i])]);
        }
        return new(gathered);
    }

    [MethodImpl(AggressiveInlining)]
    public static bool TryPickPair(T* source, Lane128<T> offsets, out Lane128<T> at, out Lane128<T> after)
    {
        at = after = default;
        return false;
    }

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> ZipLow(Lane128<T> a, Lane128<T> b) => typeof(T) == typeof(float)
        ? new((Sse2.IsSupported ? Sse.UnpackLow(a.v.AsSingle(), b.v.AsSingle())
            : AdvSimd.Arm64.ZipLow(a.v.AsSingle(), b.v.AsSingle())).As<float, T>())
        : new((Sse2.IsSupported ? Sse2.UnpackLow(a.v.AsDouble(), b.v.AsDouble())
            : AdvSimd.Arm64.ZipLow(a.v.AsDouble(), b.v.AsDouble())).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> ZipHigh(Lane128<T> a, Lane128<T> b) => typeof(T) == typeof(float)
        ? new((Sse2.IsSupported ? Sse.UnpackHigh(a.v.AsSingle(), b.v.AsSingle())
            : AdvSimd.Arm64.ZipHigh(a.v.AsSingle(), b.v.AsSingle())).As<float, T>())
        : new((Sse2.IsSupported ? Sse2.UnpackHigh(a.v.AsDouble(), b.v.AsDouble())
            : AdvSimd.Arm64.ZipHigh(a.v.AsDouble(), b.v.AsDouble())).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> EvenBlocks(Lane128<T> a, Lane128<T> b) => a;

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> OddBlocks(Lane128<T> a, Lane128<T> b) => b;
}
