using System.Diagnostics;

namespace GpuAdmm.Solvers;

/// <summary>The caller's hold on a solve, from the moment of the call.</summary>
internal sealed record Watch(IProgress<SolveProgress>? Progress, CancellationToken Cancellation)
{
    private readonly long start = Stopwatch.GetTimestamp();

    /// <summary>Runs a job on a back end of its own. The report's time includes the preparation before it.</summary>
    public Report Run<T>(Device? device, Workload work, long bytes, Span<T> output, Func<Backend<T>, Span<T>, Report> job)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Timed(Placement.Run<T, Span<T>>(device, work, bytes, output, (chosen, result) =>
        {
            using var backend = chosen.Open<T>();
            backend.Reserve(bytes / Unsafe.SizeOf<T>());
            return job(backend, result);
        }));

    public Report Timed(Report report) => report with { SolveTime = Stopwatch.GetElapsedTime(start) };

    /// <summary>The same watch, with each report changed on its way.</summary>
    public Watch Through(Func<SolveProgress, SolveProgress> change) =>
        Progress is null ? this : this with { Progress = new Relay(Progress, change) };

    /// <summary>The progress, for a solve whose objective is in other units.</summary>
    public IProgress<SolveProgress>? Scaled(double unit) =>
        Through(now => now with { Objective = now.Objective * unit }).Progress;

    private sealed class Relay(IProgress<SolveProgress> target, Func<SolveProgress, SolveProgress> change)
        : IProgress<SolveProgress>
    {
        public void Report(SolveProgress value) => target.Report(change(value));
    }
}
