namespace GpuAdmm.Cli;

/// <summary>How a job ended. With no error, no reports and no blocks, it was skipped.</summary>
internal sealed record Outcome(Job Job)
{
    /// <summary>Why it failed, without the input's path.</summary>
    public string? Error { get; init; }

    /// <summary>One for each frame.</summary>
    public IReadOnlyList<Report> Reports { get; init; } = [];

    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>What was done in blocks, if the job went that way.</summary>
    public LargeOutcome? Blocks { get; init; }

    /// <summary>Whether it was solved whole in single precision. Blocks give their own advice on precision.</summary>
    public bool DoubleCouldHelp { get; init; }

    /// <summary>See <see cref="Model.Suspect"/>.</summary>
    public string? Suspect { get; init; }

    /// <summary>The input against the reference, if one was given.</summary>
    public Score? Before { get; init; }

    /// <summary>The result against the reference.</summary>
    public Score? After { get; init; }

    /// <summary>The frames as one: objectives and times add up, weight and noise are means, the rest is the worst.</summary>
    public Report? Total => Reports.Count > 1 ? Combine(Reports) : Reports.Count == 1 ? Reports[0] : null;

    private static Report Combine(IReadOnlyList<Report> frames) => new()
    {
        Status = frames.Max(frame => frame.Status),
        Iterations = frames.Max(frame => frame.Iterations),
        LocalSteps = frames.Max(frame => frame.LocalSteps),
        Algorithm = frames.Max(frame => frame.Algorithm),
        IsDirect = frames.Any(frame => frame.IsDirect),
        Objective = frames.Sum(frame => frame.Objective),
        RelativeGap = frames.Max(frame => frame.RelativeGap),
        Residual = frames.Max(frame => frame.Residual),
        RmsErrorBound = frames.Max(frame => frame.RmsErrorBound),
        Weight = Mean(frames.Select(frame => frame.Weight)),
        NoiseLevel = Mean(frames.Select(frame => frame.NoiseLevel)),
        Device = string.Join(',', frames.Select(frame => frame.Device).Distinct()),
        SolveTime = TimeSpan.FromTicks(frames.Sum(frame => frame.SolveTime.Ticks)),
        Warning = frames.Select(frame => frame.Warning).FirstOrDefault(warning => warning is not null),
    };

    // A weight that was given must come back exactly, which a sum and a division would not ensure.
    private static double? Mean(IEnumerable<double?> values) => values.Min() == values.Max() ? values.Min() : values.Average();
}
