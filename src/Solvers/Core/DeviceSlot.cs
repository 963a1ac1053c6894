namespace GpuAdmm;

/// <summary>One device of a <see cref="DevicePool"/>, and the plan last made for it. One job at a time holds it.</summary>
public sealed class DeviceSlot
{
    private IDisposable? plan;

    internal DeviceSlot(Device device) => Device = device;

    /// <summary>Where the job is to run.</summary>
    public Device Device { get; internal set; }

    /// <summary>Whether auto chose this GPU, so that the CPU takes its place if it fails.</summary>
    internal bool MayFallBack { get; set; }

    /// <summary>The last plan if it fits, or a new one in its place. The pool disposes of it.</summary>
    /// <typeparam name="TPlan">What is worth keeping between jobs, such as a denoiser.</typeparam>
    /// <param name="fits">Whether the plan of an earlier job serves this one.</param>
    /// <param name="create">Makes a plan, once the old one is freed.</param>
    public TPlan Plan<TPlan>(Func<TPlan, bool> fits, Func<TPlan> create) where TPlan : class, IDisposable
    {
        ArgumentNullException.ThrowIfNull(fits);
        ArgumentNullException.ThrowIfNull(create);
        if (plan is not TPlan last || !fits(last))
        {
            FreePlan();
            plan = create();
        }
        return (TPlan)plan;
    }

    /// <summary>Disposes of the plan now, to make room.</summary>
    public void FreePlan()
    {
        try
        {
            Interlocked.Exchange(ref plan, null)?.Dispose();
        }
        catch (DeviceException)
        {
            // A lost device has nothing left to free, and the next job on it reports the loss.
        }
    }
}
