namespace GpuAdmm.Kernels;

/// <summary>A lane of one sample: a device's thread, and the CPU's choice where vectors do not fit.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct Scalar<T>(T value) : ISimd<T, Scalar<T>>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public readonly T Value = value;

    public static int Count { [MethodImpl(AggressiveInlining)] get => 1; }
    public static Scalar<T> Zero { [MethodImpl(AggressiveInlining)] get => new(T.Zero); }
    public static Scalar<T> One { [MethodImpl(AggressiveInlining)] get => new(T.One); }
    public static Scalar<T> Indices { [MethodImpl(AggressiveInlining)] get => Zero; }

    [MethodImpl(AggressiveInlining)] public static Scalar<T> operator +(Scalar<T> a, Scalar<T> b) => new(a.Value + b.Value);
    [MethodImpl(AggressiveInlining)] public static Scalar<T> operator -(Scalar<T> a, Scalar<T> b) => new(a.Value - b.Value);
    [MethodImpl(AggressiveInlining)] public static Scalar<T> operator *(Scalar<T> a, Scalar<T> b) => new(a.Value * b.Value);
    [MethodImpl(AggressiveInlining)] public static Scalar<T> operator /(Scalar<T> a, Scalar<T> b) => new(a.Value / b.Value);
    [MethodImpl(AggressiveInlining)] public static Scalar<T> operator -(Scalar<T> a) => new(-a.Value);
    [MethodImpl(AggressiveInlining)] public static Scalar<T> Of(T value) => new(value);
    [MethodImpl(AggressiveInlining)] public static Scalar<T> Sqrt(Scalar<T> a) => new(T.Sqrt(a.Value));
    [MethodImpl(AggressiveInlining)] public static Scalar<T> OverRoot(Scalar<T> a, Scalar<T> b) => a / Sqrt(b);
    [MethodImpl(AggressiveInlining)] public static Scalar<T> Abs(Scalar<T> a) => new(T.Abs(a.Value));
    [MethodImpl(AggressiveInlining)] public static Scalar<T> Min(Scalar<T> a, Scalar<T> b) => a.Value < b.Value ? a : b;
    [MethodImpl(AggressiveInlining)] public static Scalar<T> Max(Scalar<T> a, Scalar<T> b) => a.Value > b.Value ? a : b;
    [MethodImpl(AggressiveInlining)] public static Scalar<T> Floor(Scalar<T> a) => new(T.Floor(a.Value));
    [MethodImpl(AggressiveInlining)] public static Scalar<T> Log(Scalar<T> a) => new(T.Log(a.Value));
    [MethodImpl(AggressiveInlining)] public static Scalar<T> MultiplyAdd(Scalar<T> a, Scalar<T> b, Scalar<T> c) => a * b + c;
    [MethodImpl(AggressiveInlining)] public static Scalar<T> Load(T* source) => new(*source);
    [MethodImpl(AggressiveInlining)] public static void Store(T* target, Scalar<T> a) => *target = a.Value;
    [MethodImpl(AggressiveInlining)] public static void StoreFirst(T* target, Scalar<T> a, int count) => *target = a.Value;
    [MethodImpl(AggressiveInlining)] public static T First(Scalar<T> a) => a.Value;
    [MethodImpl(AggressiveInlining)] public static T Total(Scalar<T> a) => a.Value;
    [MethodImpl(AggressiveInlining)] public static Scalar<T> ShiftIn(Scalar<T> before, Scalar<T> a) => before;
    [MethodImpl(AggressiveInlining)] public static Scalar<T> ZipLow(Scalar<T> a, Scalar<T> b) => a;
    [MethodImpl(AggressiveInlining)] public static Scalar<T> ZipHigh(Scalar<T> a, Scalar<T> b) => b;
    [MethodImpl(AggressiveInlining)] public static Scalar<T> EvenBlocks(Scalar<T> a, Scalar<T> b) => a;
    [MethodImpl(AggressiveInlining)] public static Scalar<T> OddBlocks(Scalar<T> a, Scalar<T> b) => b;

    [MethodImpl(AggressiveInlining)]
    public static Scalar<T> operator &(Scalar<T> a, Scalar<T> mask) => mask.Value == T.Zero ? Zero : a;

    [MethodImpl(AggressiveInlining)]
    public static Scalar<T> Gather(T* source, Scalar<T> offsets) => new(source[int.CreateTruncating(offsets.Value)]);

    [MethodImpl(AggressiveInlining)]
    public static bool TryPickPair(T* source, Scalar<T> offsets, out Scalar<T> at, out Scalar<T> after)
    {
        at = after = default;
        return false;
    }

    [MethodImpl(AggressiveInlining)]
    public static Scalar<T> IfLess(Scalar<T> a, Scalar<T> b, Scalar<T> then, Scalar<T> otherwise) =>
        a.Value < b.Value ? then : otherwise;
}
