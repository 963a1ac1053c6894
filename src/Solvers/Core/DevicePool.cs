using System.Runtime.ExceptionServices;

namespace GpuAdmm;

/// <summary>
/// Shares jobs among devices. Each device takes the next job when it is free, and one that fails leaves its work to the others.
/// </summary>
public sealed class DevicePool : IDisposable
{
    private readonly List<DeviceSlot> working;
    private readonly Queue<DeviceSlot> idle;
    private readonly Action<string>? warn;
    private bool overlaps;

    /// <summary>Opens no device yet.</summary>
    /// <param name="devices">At least one. A device that is listed twice takes two jobs at once.</param>
    /// <param name="warn">Told why a device was given up, never twice at once.</param>
    public DevicePool(IReadOnlyList<Device> devices, Action<string>? warn = null)
    {
        working = devices is { Count: > 0 } && devices.All(device => device is not null)
            ? [.. devices.Select(device => new DeviceSlot(device))]
            : throw new ArgumentException("A pool needs at least one device, and no null.", nameof(devices));
        (idle, this.warn) = (new(working), warn);
    }

    /// <summary>The devices that have not been given up. Read it while no job runs.</summary>
    internal IReadOnlyList<DeviceSlot> Slots => working;

    /// <summary>
    /// Waits for a device and runs the work on it. After a <see cref="DeviceException"/> the device is given up, and the work
    /// is called again with another. The last device is never given up: its failure is the job's.
    /// </summary>
    /// <param name="work">What needs the device. It must not wait for another of this pool.</param>
    /// <param name="cancellationToken">Stops the waiting.</param>
    public TResult Run<TResult>(Func<DeviceSlot, TResult> work, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(work);
        return Attempt(work, static (slot, call) => call(slot), cancellationToken);
    }

    /// <summary>
    /// Starts jobs in order, on a thread for each device, and delivers their results in order, one at a time. A job calls
    /// <see cref="Run"/> for the part that needs a device. After an exception no job starts and the others' token is cancelled,
    /// but every finished one is delivered before it is thrown again.
    /// </summary>
    /// <param name="jobs">How many there are.</param>
    /// <param name="job">Does the job of that number, from 0.</param>
    /// <param name="deliver">Takes each result.</param>
    /// <param name="spareThreads">More jobs to have under way, so that some read and write while others hold the devices.</param>
    /// <param name="cancellationToken">Stops the jobs.</param>
    public void ForEach<TResult>(
        int jobs, Func<int, CancellationToken, TResult> job, Action<TResult> deliver, int spareThreads = 0,
        CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(jobs);
        ArgumentOutOfRangeException.ThrowIfNegative(spareThreads);
        ArgumentNullException.ThrowIfNull(job);
        ArgumentNullException.ThrowIfNull(deliver);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var finished = new Dictionary<int, TResult>();
        int started = -1, delivered = 0;
        ExceptionDispatchInfo? failure = null;

        var helpers = new Thread[Math.Max(0, Math.Min((long)working.Count + spareThreads, jobs) - 1)];
        for (int i = 0; i < helpers.Length; i++)
        {
            (helpers[i] = new Thread(Work) { Name = "gpu-admm jobs" }).Start();
        }
        Work();
        Array.ForEach(helpers, helper => helper.Join());
        for (int late = delivered; finished.Count > 0; late++)
        {
            if (finished.Remove(late, out var result))
            {
                deliver(result);
            }
        }
        failure?.Throw();

        void Work()
        {
            try
            {
                while (Interlocked.Increment(ref started) is var index && index < jobs)
                {
                    stop.Token.ThrowIfCancellationRequested();
                    TResult result = job(index, stop.Token);
                    lock (finished)
                    {
                        finished[index] = result;
                        while (finished.Remove(delivered, out var next))
                        {
                            delivered++;
                            deliver(next);
                        }
                    }
                }
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), null);
                stop.Cancel();
            }
        }
    }

    /// <summary>
    /// Lets each device but the CPU take two jobs at once from now on, so that one's transfers overlap the other's work. Each job
    /// needs its own memory there. It may be called from a job, and a second call does nothing.
    /// </summary>
    public void Overlap()
    {
        lock (idle)
        {
            foreach (var slot in overlaps ? [] : working.FindAll(slot => slot.Device.Id != Device.Cpu.Id))
            {
                working.Add(new(slot.Device));
                Return(working[^1]);
            }
            overlaps = true;
        }
    }

    /// <summary>Frees the plans that the devices have kept. Call it while no job runs; later jobs make new ones.</summary>
    public void Dispose() => working.ForEach(slot => slot.FreePlan());

    /// <summary>A pool in which auto has made its choice, and from which the devices that cannot serve are gone.</summary>
    /// <exception cref="DeviceException">None of the devices can be used.</exception>
    internal static DevicePool Resolve<T>(IReadOnlyList<Device> devices, Workload work, long bytes, Action<string> warn)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        DevicePool pool = new(devices, warn);
        pool.idle.Clear();
        foreach (DeviceSlot slot in pool.working.ToArray())
        {
            try
            {
                Device chosen = slot.Device.Resolve<T>(work, bytes, out string? warning);
                (slot.MayFallBack, slot.Device) = (slot.Device.Id == Device.Auto.Id && chosen.Id != Device.Cpu.Id, chosen);
                pool.idle.Enqueue(slot);
                if (warning is not null)
                {
                    warn(warning);
                }
            }
            catch (DeviceException failure) when (pool.working.Count > 1)
            {
                pool.FailOver(slot, failure);
            }
        }
        return pool;
    }

    /// <summary><see cref="Run"/>, for work on spans, which a lambda cannot capture.</summary>
    internal TResult Attempt<TState, TResult>(
        TState state, Func<DeviceSlot, TState, TResult> work, CancellationToken cancellation) where TState : allows ref struct
    {
        while (true)
        {
            DeviceSlot slot = Take(cancellation);
            try
            {
                return work(slot, state);
            }
            catch (DeviceException failure)
            {
                slot.FreePlan();
                if (!FailOver(slot, failure))
                {
                    throw;
                }
            }
            finally
            {
                Return(slot);
            }
        }
    }

    /// <summary>The device that has waited longest, so that one that is slow to start gets its share too.</summary>
    private DeviceSlot Take(CancellationToken cancellation)
    {
        using var waking = cancellation.Register(() => Return(null));
        lock (idle)
        {
            while (idle.Count == 0)
            {
                cancellation.ThrowIfCancellationRequested();
                Monitor.Wait(idle);
            }
            return idle.Dequeue();
        }
    }

    private void Return(DeviceSlot? slot)
    {
        lock (idle)
        {
            if (slot is not null && working.Contains(slot))
            {
                idle.Enqueue(slot);
            }
            Monitor.PulseAll(idle);
        }
    }

    /// <summary>False if no device is left to take the work.</summary>
    private bool FailOver(DeviceSlot slot, DeviceException failure)
    {
        lock (idle)
        {
            Device lost = slot.Device;
            if (slot.MayFallBack)
            {
                (slot.Device, slot.MayFallBack) = (Device.Cpu with { Threads = lost.Threads }, false);
            }
            else if (working.Count == 1 || !working.Remove(slot))
            {
                return false;
            }
            string heirs = string.Join(", ", working.Select(other => other.Device));
            warn?.Invoke($"{lost} failed, so its work goes to {heirs}: {failure.Message}");
            return true;
        }
    }
}
