namespace GpuAdmm.Kernels;

/// <summary>
/// Exact division of any non-negative int by a multiplication and a shift (Granlund and Montgomery, 1994). GPUs have no
/// instruction for it.
/// </summary>
internal readonly struct Divisor(int value, int multiplier, int shift)
{
    public readonly int Value = value, Multiplier = multiplier, Shift = shift;

    /// <summary>The multiplier is ⌈2^shift / value⌉, less 2³¹ so that it fits an int.</summary>
    public static Divisor Of(int value)
    {
        int shift = 31 + BitOperations.Log2(BitOperations.RoundUpToPowerOf2((uint)value));
        return new(value, (int)(((1L << shift) + value - 1) / value - (1L << 31)), shift);
    }

    public int Quotient(int dividend) => (int)(dividend * (Multiplier + (1L << 31)) >> Shift);
}
