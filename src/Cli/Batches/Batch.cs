namespace GpuAdmm.Cli;

/// <summary>Runs the jobs of a command, one or many. A job that fails is reported, and the rest go on.</summary>
internal sealed class Batch(
    JobList list, Model model, LargeJobs large, Settings settings, Terminal terminal, CancellationToken cancellation)
{
    /// <summary>Beside the threads that hold devices, one reads and one writes.</summary>
    private const int FileThreads = 2;

    public int Run()
    {
        var printer = new OutcomePrinter(terminal, settings);
        if (list.IsBatch && settings.Finish is { } shards)
        {
            for (int i = 0; i < list.Jobs.Count; i++)
            {
                printer.Print(Audit(list.Jobs[i], Shard.Of(i, shards)));
            }
            return printer.Conclude();
        }
        List<Job> jobs = list.IsBatch && settings.Shard is { } mine
            ? [.. list.Jobs.Where((_, i) => Shard.Of(i, mine.Count) == mine)]
            : list.Jobs;
        if (list.Folder is { } folder)
        {
            CreateFolder(folder);
        }
        using var devices = new DevicePool(settings.Devices, terminal);
        using var display = new ProgressDisplay(terminal, jobs.Count, settings.Quiet);
        // Files that wait their turn would eat into a budget, so under one the jobs do not overlap.
        int threads = settings.Memory is null ? settings.Devices.Length + FileThreads : settings.Devices.Length;
        Crew.Run(jobs.Count, threads, task =>
        {
            Outcome outcome = Attempt(jobs[task], devices, display.Track(task));
            display.Finish(task, worked: outcome.Reports.Count > 0);
            return outcome;
        }, printer.Print);
        return printer.Conclude();
    }

    private static void CreateFolder(string folder)
    {
        try
        {
            Directory.CreateDirectory(folder);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"{folder}: the output folder cannot be created: {error.Message}", error);
        }
    }

    /// <summary>The finishing step of a batch has nothing to stitch: it only checks that every share was done.</summary>
    private static Outcome Audit(Job job, Shard shard) => new(job)
    {
        Error = job.Obstacle ?? (File.Exists(job.Output) ? null : $"shard {shard} has not written '{job.Output}'."),
    };

    private Outcome Attempt(Job job, DevicePool devices, TaskProgress progress)
    {
        cancellation.ThrowIfCancellationRequested();
        if (job.Obstacle is not null || (settings.SkipExisting && File.Exists(job.Output)))
        {
            return new(job) { Error = job.Obstacle };
        }
        try
        {
            return large.TryRun(job, devices, progress, cancellation) is { } blocks
                ? blocks.ToOutcome() with { Blocks = blocks }
                : new Restoration(job, model, settings, progress, cancellation).Run(devices);
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            return new(job) { Error = Text.Explain(error, job.Input) };
        }
    }
}
