namespace GpuAdmm.Cli;

/// <summary>Runs the jobs of a command, one or many. A job that fails is reported, and the rest go on.</summary>
internal sealed class Batch(
    JobList list, Func<Assignment, Outcome> run, Settings settings, Terminal terminal, CancellationToken cancellation)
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
        using var devices = new DevicePool(
            [.. settings.Devices.Select(device => device with { Jobs = Math.Max(jobs.Count, 1) })], terminal.Warn);
        using var display = new ProgressDisplay(terminal, jobs.Count, settings.Quiet);
        // Files that wait their turn would eat into a budget, so under one the jobs do not overlap.
        int spareThreads = settings.Memory is null ? FileThreads : 0;
        bool overlap = Math.Min(jobs.Count, settings.Devices.Length + spareThreads) > 1;
        // While jobs overlap, the cores are left to the job that solves.
        int fileThreads = overlap ? 1 : settings.Devices[0].Threads;
        bool keepPlans = jobs.Count > 1 && settings.Memory is null;
        devices.ForEach(jobs.Count, (task, stop) =>
        {
            Outcome outcome =
                Attempt(new(jobs[task], devices, fileThreads, display.Track(task), stop) { KeepsPlan = keepPlans });
            // Only now is it known that auto takes a GPU, and that its kernels are compiled.
            if (keepPlans && outcome.Reports.Any(report => report.Device != Device.Cpu.Id))
            {
                devices.Overlap();
            }
            display.Finish(task, worked: outcome.Reports.Count > 0);
            return outcome;
        }, printer.Print, spareThreads, cancellation);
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

    private Outcome Attempt(Assignment assignment)
    {
        Job job = assignment.Job;
        if (job.Obstacle is not null || (settings.SkipExisting && job.IsWritten))
        {
            return new(job) { Error = job.Obstacle };
        }
        try
        {
            return run(assignment);
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            return new(job) { Error = Text.Explain(error, job.Input) };
        }
    }
}
