namespace GpuAdmm.Cli;

/// <summary>A command that restores files. It names its model; all that concerns files, batches and devices is shared.</summary>
internal abstract class RestoreVerb(string name, string description) : Verb(name, description)
{
    public override Operand Operand { get; } = new("INPUT", "Files, folders, or patterns such as 'scans/*.tif'");

    public override Flag[] Options =>
    [
        Flags.Output, .. OwnOptions, Flags.Weight, Flags.Sigma, Flags.Noise, Flags.Regularizer, Flags.HuberThreshold,
        Flags.Spacing, Flags.SeparateChannels, Flags.LowerBound, Flags.UpperBound, Flags.PixelWeights,
        Flags.Tolerance, Flags.MaxIterations, Flags.Precision, Flags.Device, Flags.Threads,
        Flags.Frames, Flags.ChannelAxis, Flags.MaxPixels, Flags.OutputType, Flags.Format, Flags.Quality,
        Flags.InPlace, Flags.SkipExisting, Flags.Memory, Flags.Shard, Flags.Finish, LargeJobs.WorkFolder,
        Flags.Reference, Flags.Preview, Flags.Json, Flags.Quiet,
    ];

    protected abstract Flag[] OwnOptions { get; }

    public override int Run(Arguments arguments, Terminal terminal, CancellationToken cancellationToken)
    {
        var settings = new Settings(arguments);
        var list = new JobList(arguments);
        Model model = CreateModel(arguments);
        var large = new LargeJobs(arguments, list, model, settings);
        return new Batch(list, model, large, settings, terminal, cancellationToken).Run();
    }

    protected abstract Model CreateModel(Arguments arguments);
}
