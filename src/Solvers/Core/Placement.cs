using System.Diagnostics;

namespace GpuAdmm.Solvers;

/// <summary>The device that does a job. Under auto, a GPU that fails costs a warning and the job goes to the CPU.</summary>
internal sealed class Placement
{
    private readonly Device asked;
    private Device device;
    private string? warning;

    private Placement(Device asked, Device device, string? warning) =>
        (this.asked, this.device, this.warning) = (asked, device, warning);

    public static Placement Choose<T>(Device? asked, long samples, long bytes) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (typeof(T) != typeof(float) && typeof(T) != typeof(double))
        {
            throw new NotSupportedException($"Samples must be float or double, not {typeof(T).Name}.");
        }
        asked ??= Device.Auto;
        return new(asked, asked.Resolve<T>(samples, bytes, out string? warning), warning);
    }

    /// <summary>A back end for one product or proximal map, which never repays a GPU's start-up unless it is asked for.</summary>
    public static Backend<T> OpenSmall<T>(Device? asked) where T : unmanaged, IFloatingPointIeee754<T> =>
        Choose<T>(asked ?? Device.Cpu, 0, 0).device.Open<T>();

    /// <summary>Chooses a device for one job, and runs it there.</summary>
    public static Report Run<T, TState>(Device? asked, long samples, long bytes, TState state, Func<Device, TState, Report> job)
        where T : unmanaged, IFloatingPointIeee754<T> where TState : allows ref struct =>
        Choose<T>(asked, samples, bytes).Run(state, job);

    /// <summary>Runs a job and stamps its report. The job may be run again, so it writes its output only at its end.</summary>
    public Report Run<TState>(TState state, Func<Device, TState, Report> job) where TState : allows ref struct
    {
        long start = Stopwatch.GetTimestamp();
        return Stamp(Attempt(state, job)) with { SolveTime = Stopwatch.GetElapsedTime(start) };
    }

    public TResult Attempt<TState, TResult>(TState state, Func<Device, TState, TResult> job) where TState : allows ref struct
    {
        try
        {
            return job(device, state);
        }
        catch (DeviceException failure) when (asked.Id == Device.Auto.Id)
        {
            warning = $"{device} failed, so the CPU was used: {failure.Message}";
            return job(device = Device.Cpu with { Threads = asked.Threads }, state);
        }
    }

    public Report Stamp(Report report) => report with { Device = device.Id, Warning = warning };
}

/// <summary>A caller's input and output, on their way through <see cref="Placement"/>.</summary>
internal readonly ref struct Buffers<T>(ReadOnlySpan<T> input, Span<T> output)
{
    public ReadOnlySpan<T> Input { get; } = input;

    public Span<T> Output { get; } = output;
}
