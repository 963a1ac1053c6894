using ILGPU;
using ILGPU.Algorithms;
using ILGPU.Algorithms.ScanReduceOperations;

namespace GpuAdmm.Kernels;

/// <summary>
/// Each group's least and greatest sample. No order of operations can change those, so ILGPU.Algorithms may choose it.
/// </summary>
internal readonly struct Extremes<T>(Field<T> samples, Field<T> results) : IRoutine<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Execute(Arena<T> arena)
    {
        if (Interop.SizeOf<T>() == sizeof(float))
        {
            Find<float, MinFloat, MaxFloat>(arena.As<float>(samples), arena.As<float>(results));
        }
        else
        {
            Find<double, MinDouble, MaxDouble>(arena.As<double>(samples), arena.As<double>(results));
        }
    }

    private static void Find<TReal, TMin, TMax>(ArrayView<TReal> values, ArrayView<TReal> extremes)
        where TReal : unmanaged where TMin : struct, IScanReduceOperation<TReal> where TMax : struct, IScanReduceOperation<TReal>
    {
        TReal least = values[0], most = least;
        for (long i = ILGPU.Grid.GlobalIndex.X; i < values.Length; i += ILGPU.Grid.DimX * Group.DimX)
        {
            least = default(TMin).Apply(least, values[i]);
            most = default(TMax).Apply(most, values[i]);
        }
        least = GroupExtensions.AllReduce<TReal, TMin>(least);
        most = GroupExtensions.AllReduce<TReal, TMax>(most);
        if (Group.IsFirstThread)
        {
            extremes[2 * ILGPU.Grid.IdxX] = least;
            extremes[2 * ILGPU.Grid.IdxX + 1] = most;
        }
    }
}
