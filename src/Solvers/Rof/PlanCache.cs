namespace GpuAdmm.Solvers;

/// <summary>
/// The last CPU plan of the one-line call, if it is small. Fresh memory costs as much as several steps, and programs tend to
/// denoise many images of one size.
/// </summary>
internal static class PlanCache<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const long LargestBytes = 256 << 20;

    private static DenoisePlan<T>? last;

    public static DenoisePlan<T> Take(PlanKey key)
    {
        var plan = Interlocked.Exchange(ref last, null);
        if (plan?.Key == key)
        {
            return plan;
        }
        plan?.Dispose();
        return new(key);
    }

    public static void Return(DenoisePlan<T> plan)
    {
        bool keep = plan.Problem.Backend is ICpuBackend { Bytes: <= LargestBytes };
        (keep ? Interlocked.Exchange(ref last, plan) : plan)?.Dispose();
    }
}
