namespace GpuAdmm.Cli;

/// <summary>What a job in blocks did, and what there is to print of it beyond an ordinary <see cref="Outcome"/>.</summary>
/// <param name="Job">The input and the output.</param>
/// <param name="WorkFolder">Where the blocks went.</param>
/// <param name="Shard">Set if the run solved one share. There is then no output and no report, and yet it has succeeded.</param>
/// <param name="Frames">One report for each frame.</param>
internal sealed record LargeOutcome(Job Job, string WorkFolder, Shard? Shard, IReadOnlyList<BlockReport> Frames)
{
    /// <summary>The JSON status of a run that solved one share.</summary>
    public const string ShardStatus = "shard-done";

    private long Blocks => Frames.Sum(frame => (long)frame.Blocks);

    private long Solved => Frames.Sum(frame => frame.SolvedBlocks);

    private int Sweeps => Frames.Max(frame => frame.Sweeps);

    /// <summary>A shard's whole summary, or the end of a result's.</summary>
    public string Summary => Shard is null
        ? $"{Text.Count(Blocks, "block")}, {Text.Count(Sweeps, "sweep")}"
        : $"shard {Shard} is done: solved {Text.Of(Solved)} of {Text.Count(Blocks, "block")} into '{WorkFolder}'";

    public Outcome ToOutcome() => new(Job)
    {
        Reports = [.. Frames.Select(frame => frame.Result).OfType<Report>()],
        Warnings = [.. Frames.SelectMany(frame => frame.Warnings).Distinct()],
        Blocks = this,
    };

    public JsonLine AddTo(JsonLine line) => (Shard is null ? line.Add("sweeps", Sweeps) : line.Add("shard", Shard.ToString()))
        .Add("blocks", Blocks).Add("solvedBlocks", Solved);
}
