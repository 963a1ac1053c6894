namespace GpuAdmm.Kernels;

/// <summary>
/// The number that a kernel computes with: one sample on a device, a SIMD vector of neighbouring samples on the CPU.
/// </summary>
internal interface ILane<T, V>
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ILane<T, V>
{
    static abstract V Zero { get; }
    static abstract V One { get; }

    static abstract V operator +(V a, V b);
    static abstract V operator -(V a, V b);
    static abstract V operator *(V a, V b);
    static abstract V operator /(V a, V b);
    static abstract V operator -(V a);

    static abstract V Of(T value);
    static abstract V Sqrt(V a);
    static abstract V Abs(V a);
    static abstract V Min(V a, V b);
    static abstract V Max(V a, V b);
    static abstract V Floor(V a);
    static abstract V Log(V a);

    /// <summary>a·b + c, fused where the hardware can.</summary>
    static abstract V MultiplyAdd(V a, V b, V c);

    /// <summary>a / √b for a normal b above 0, to a few units in the last place, by the hardware's quickest way.</summary>
    static abstract V OverRoot(V a, V b);

    /// <summary>a &lt; b ? then : otherwise. A NaN in the branch not taken does no harm.</summary>
    static abstract V IfLess(V a, V b, V then, V otherwise);
}
