using System.Diagnostics;

namespace GpuAdmm.Solvers;

/// <summary>The device that does a job. Under auto, a GPU that fails costs a warning and the job goes to the CPU.</summary>
internal sealed class Placement
{
    private readonly DevicePool pool;
    private string? warning;

    private Placement(Func<Action<string>, DevicePool> resolve) => pool = resolve(message => warning = message);

    private Device Chosen => pool.Slots[0].Device;

    public static Placement Choose<T>(Device? asked, Workload work, long bytes) where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireReal<T>();
        return new(warn => DevicePool.Resolve<T>([asked ?? Device.Auto], work, bytes, warn));
    }

    public static void RequireReal<T>()
    {
        if (typeof(T) != typeof(float) && typeof(T) != typeof(double))
        {
            throw new NotSupportedException($"Samples must be float or double, not {typeof(T).Name}.");
        }
    }

    /// <summary>A back end for one product or proximal map, which never repays a GPU's start-up unless it is asked for.</summary>
    public static Backend<T> OpenSmall<T>(Device? asked) where T : unmanaged, IFloatingPointIeee754<T> =>
        Choose<T>(asked ?? Device.Cpu, default, 0).Chosen.Open<T>();

    /// <summary>Chooses a device for one job, and runs it there.</summary>
    public static Report Run<T, TState>(Device? asked, Workload work, long bytes, TState state, Func<Device, TState, Report> job)
        where T : unmanaged, IFloatingPointIeee754<T> where TState : allows ref struct =>
        Choose<T>(asked, work, bytes).Run(state, job);

    /// <summary>Runs a job and stamps its report. The job may be run again, so it writes its output only at its end.</summary>
    public Report Run<TState>(TState state, Func<Device, TState, Report> job) where TState : allows ref struct
    {
        long start = Stopwatch.GetTimestamp();
        return Stamp(Attempt(state, job)) with { SolveTime = Stopwatch.GetElapsedTime(start) };
    }

    public TResult Attempt<TState, TResult>(TState state, Func<Device, TState, TResult> job) where TState : allows ref struct =>
        pool.Attempt(state, (slot, passed) => job(slot.Device, passed), CancellationToken.None);

    public Report Stamp(Report report) => report with { Device = Chosen.Id, Warning = warning };
}

/// <summary>A caller's input and output, on their way through <see cref="Placement"/>.</summary>
internal readonly ref struct Buffers<T>(ReadOnlySpan<T> input, Span<T> output)
{
    public ReadOnlySpan<T> Input { get; } = input;

    public Span<T> Output { get; } = output;
}
