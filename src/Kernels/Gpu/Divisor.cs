namespace GpuAdmm.Kernels;

/// <summary>
/// Exact division of any non-negative int by a multiplication and a shift (Granlund and Montgomery, 1994). GPUs have no
/// instruction for it.
/// </summary>
internal readonly struct Divisor(int value, long multiplier, int shift)
{
    // A long sets this apart. ILGPU confuses structs whose fields flatten to the same types, and then keeps them in memory.
    public readonly long Multiplier = multiplier;
    public readonly int Value = value, Shift = shift;

    /// <summary>The multiplier is ⌈2^shift / value⌉, which is below 2³².</summary>
    public static Divisor Of(int value)
    {
        int shift = 31 + BitOperations.Log2(BitOperations.RoundUpToPowerOf2((uint)value));
        return new(value, ((1L << shift) + value - 1) / value, shift);
    }

    public int Quotient(int dividend) => (int)(dividend * Multiplier >> Shift);

    public int Remainder(int dividend) => dividend - Quotient(dividend) * Value;
}
