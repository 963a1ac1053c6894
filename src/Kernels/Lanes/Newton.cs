namespace GpuAdmm.Kernels;

/// <summary>Newton's steps, each of which doubles the digits of a hardware estimate.</summary>
internal static class Newton<T, V> where T : unmanaged, IFloatingPointIeee754<T> where V : unmanaged, ILane<T, V>
{
    /// <summary>a / √b ≈ a·y·(3 − b·y²) / 2, from y ≈ 1 / √b. Rounding apart, it errs towards 0.</summary>
    [MethodImpl(AggressiveInlining)]
    public static V OverRoot(V a, V b, V y) =>
        a * y * V.MultiplyAdd(b * y * y, V.Of(T.CreateTruncating(-0.5)), V.Of(T.CreateTruncating(1.5)));
}
