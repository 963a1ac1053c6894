using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace GpuAdmm.Splitting;

/// <summary>Between a solve's precision and the doubles in which descriptions keep their data.</summary>
internal static class Precision<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The distance from 1 to the next number.</summary>
    public static double Epsilon => double.CreateTruncating(T.BitIncrement(T.One) - T.One);

    public static bool IsDouble => typeof(T) == typeof(double);

    public static ReadOnlySpan<T> Narrow(ReadOnlySpan<double> values, T[]? room = null)
    {
        if (IsDouble)
        {
            return MemoryMarshal.Cast<double, T>(values);
        }
        var narrow = (room ?? GC.AllocateUninitializedArray<T>(values.Length)).AsSpan(0, values.Length);
        TensorPrimitives.ConvertTruncating<double, T>(values, narrow);
        return narrow;
    }

    public static double[] Widen(ReadOnlySpan<T> values)
    {
        var wide = GC.AllocateUninitializedArray<double>(values.Length);
        TensorPrimitives.ConvertTruncating<T, double>(values, wide);
        return wide;
    }
}
