using System.Diagnostics;

namespace GpuAdmm.Solvers;

/// <summary>Runs a job on the device asked for. Under auto, a GPU that fails costs a warning and the job goes to the CPU.</summary>
internal static class Placement
{
    /// <summary>Calls the job with the device chosen, and stamps its report. The job writes its output only at its end.</summary>
    public static Report Run<T, TState>(Device? asked, long samples, long bytes, TState state, Func<Device, TState, Report> job)
        where T : unmanaged, IFloatingPointIeee754<T> where TState : allows ref struct
    {
        if (typeof(T) != typeof(float) && typeof(T) != typeof(double))
        {
            throw new NotSupportedException($"Samples must be float or double, not {typeof(T).Name}.");
        }
        long start = Stopwatch.GetTimestamp();
        asked ??= Device.Auto;
        var device = asked.Resolve<T>(samples, bytes, out string? warning);
        Report report;
        try
        {
            report = job(device, state);
        }
        catch (DeviceException failure) when (asked.Id == Device.Auto.Id)
        {
            warning = $"{device} failed, so the CPU was used: {failure.Message}";
            report = job(device = Device.Cpu with { Threads = asked.Threads }, state);
        }
        return report with { Device = device.Id, Warning = warning, SolveTime = Stopwatch.GetElapsedTime(start) };
    }
}

/// <summary>A caller's input and output, on their way through <see cref="Placement"/>.</summary>
internal readonly ref struct Buffers<T>(ReadOnlySpan<T> input, Span<T> output)
{
    public ReadOnlySpan<T> Input { get; } = input;

    public Span<T> Output { get; } = output;
}
