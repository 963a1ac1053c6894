namespace GpuAdmm.Cli;

/// <summary>A command that restores files. All that concerns files, batches and devices is shared.</summary>
internal abstract class RestoreVerb(string name, string description) : Verb(name, description)
{
    public override Operand Operand { get; } = new("INPUT", "Files, folders, or patterns such as 'scans/*.tif'");

    public override Flag[] Options =>
    [
        Flags.Output, .. OwnOptions, Flags.Weight, Flags.SharedWeight, Flags.Sigma, Flags.Gain, Flags.Offset,
        Flags.Noise, Flags.Regularizer, Flags.HuberThreshold,
        Flags.Spacing, Flags.SeparateChannels, Flags.LowerBound, Flags.UpperBound, Flags.PixelWeights,
        Flags.Tolerance, Flags.MaxIterations, Flags.Precision, Flags.Device, Flags.Threads,
        Flags.Stack, Flags.Dataset, Flags.NoData, Flags.Frames, Flags.ChannelAxis,
        Flags.MaxPixels, Flags.OutputType, Flags.Format, Flags.Quality,
        Flags.InPlace, Flags.SkipExisting, Flags.Memory, Flags.Shard, Flags.Finish, JobRouter.WorkFolder,
        Flags.Reference, Flags.Preview, Flags.Json, Flags.Quiet,
    ];

    protected abstract Flag[] OwnOptions { get; }

    public override int Run(Arguments arguments, Terminal terminal, CancellationToken cancellationToken)
    {
        var settings = new Settings(arguments);
        var list = new JobList(arguments);
        // In a batch, each device works on a file of its own.
        var budget = new MemoryBudget(settings.Memory, list.IsBatch ? settings.Devices.Length : 1);
        return new Batch(list, CreateRunner(arguments, list, settings, budget, terminal), settings, terminal, cancellationToken)
            .Run();
    }

    /// <summary>What does each job.</summary>
    protected abstract Func<Assignment, Outcome> CreateRunner(
        Arguments arguments, JobList list, Settings settings, MemoryBudget budget, Terminal terminal);
}

/// <summary>A command whose result is a picture like its input. It names only its model.</summary>
internal abstract class PictureVerb(string name, string description) : RestoreVerb(name, description)
{
    protected sealed override Func<Assignment, Outcome> CreateRunner(
        Arguments arguments, JobList list, Settings settings, MemoryBudget budget, Terminal terminal) =>
        new JobRouter(list, CreateModel(arguments, budget), settings, budget).Run;

    protected abstract Model CreateModel(Arguments arguments, MemoryBudget budget);
}
