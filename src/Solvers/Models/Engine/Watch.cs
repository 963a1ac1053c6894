namespace GpuAdmm.Solvers.Models;

/// <summary>The caller's hold on a solve.</summary>
internal readonly record struct Watch(IProgress<SolveProgress>? Progress, CancellationToken Cancellation)
{
    /// <summary>The same watch, with each report changed on its way.</summary>
    public Watch Through(Func<SolveProgress, SolveProgress> change) =>
        Progress is null ? this : this with { Progress = new Relay(Progress, change) };

    public IProgress<SolveProgress>? Scaled(double unit) => Through(now => now with { Objective = now.Objective * unit }).Progress;

    private sealed class Relay(IProgress<SolveProgress> target, Func<SolveProgress, SolveProgress> change) : IProgress<SolveProgress>
    {
        public void Report(SolveProgress value) => target.Report(change(value));
    }
}
