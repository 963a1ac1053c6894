namespace GpuAdmm.Cli;

/// <summary>
/// The progress of a run of several tasks: a bar with the time remaining on a terminal, and otherwise plain lines that grow
/// rarer, so that a long job's log stays short. A short run shows nothing.
/// </summary>
internal sealed class ProgressDisplay(Terminal terminal, int tasks, bool quiet) : IDisposable
{
    private const int BarWidth = 24;
    private const double FirstShowing = 0.3, BarInterval = 0.1, ShortestLineInterval = 2, LongestLineInterval = 60;

    private readonly Lock gate = new();
    private readonly long start = terminal.Clock.GetTimestamp();
    private readonly double[] fractions = new double[tasks];
    private double sum, due = FirstShowing;
    private int finished, skipped;
    private ITimer? heartbeat;

    public TaskProgress Track(int task)
    {
        lock (gate)
        {
            // A large job reads and sets up for seconds before its first report.
            heartbeat ??= terminal.Clock.CreateTimer(
                _ => Advance(task, 0, null), null, TimeSpan.FromSeconds(0.55 * ShortestLineInterval), Timeout.InfiniteTimeSpan);
        }
        return new((fraction, solve) => Advance(task, fraction, solve));
    }

    /// <summary>Counts a task as done. One that took no work says nothing about the time that the others need.</summary>
    public void Finish(int task, bool worked)
    {
        lock (gate)
        {
            finished++;
            skipped += worked ? 0 : 1;
            Advance(task, 1, null);
        }
    }

    public void Dispose()
    {
        lock (gate)
        {
            heartbeat?.Dispose();
            due = double.PositiveInfinity;
            terminal.ShowStatus("");
        }
    }

    private void Advance(int task, double fraction, SolveProgress? solve)
    {
        lock (gate)
        {
            if (fraction > fractions[task])
            {
                sum += fraction - fractions[task];
                fractions[task] = fraction;
            }
            double elapsed = terminal.Clock.GetElapsedTime(start).TotalSeconds;
            if (!quiet && elapsed >= due && finished < tasks)
            {
                Show(elapsed, solve);
            }
        }
    }

    private void Show(double elapsed, SolveProgress? solve)
    {
        double done = Math.Clamp(sum / tasks, 0, 1), worked = sum - skipped;
        // The first steps of a solve say little about its length.
        bool predictable = worked >= 0.05 || (worked > 0 && elapsed >= LongestLineInterval);
        string text = $"{Text.Of((long)(100 * done))}%"
            + (predictable ? $", about {Text.Duration(Math.Max(1, elapsed * (tasks - sum) / worked))} left" : "")
            + (tasks > 1 ? $", {Text.Of(finished)} of {Text.Of(tasks)} done"
                : solve is { } now ? $", step {Text.Of(now.Iterations)}, error {Text.Scientific(now.Error)}" : "");
        if (terminal.Columns() is > 0 and var columns)
        {
            string bar = $"[{new string('#', (int)(BarWidth * done)).PadRight(BarWidth, '-')}] {text}";
            terminal.ShowStatus(bar[..Math.Min(bar.Length, columns - 1)]);
            due = elapsed + BarInterval;
        }
        else if (elapsed >= ShortestLineInterval / 2)
        {
            terminal.Say("progress: " + text);
            due = elapsed + Math.Clamp(elapsed / 2, ShortestLineInterval, LongestLineInterval);
        }
    }
}

/// <summary>Follows a solve that is one of several equal parts of a task, such as the frames of a file.</summary>
internal sealed record TaskProgress(Action<double, SolveProgress> Advance, int Part = 0, int Parts = 1) : IProgress<SolveProgress>
{
    public void Report(SolveProgress value) => Advance((Part + value.Fraction) / Parts, value);
}
