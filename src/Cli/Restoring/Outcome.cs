namespace GpuAdmm.Cli;

/// <summary>How a job ended. With no error, no reports, no blocks and no scan, it was skipped.</summary>
internal sealed record Outcome(Job Job)
{
    /// <summary>Why it failed, without the input's path.</summary>
    public string? Error { get; init; }

    /// <summary>One for each frame.</summary>
    public IReadOnlyList<Report> Reports { get; init; } = [];

    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>What was done in blocks, if the job went that way.</summary>
    public LargeOutcome? Blocks { get; init; }

    public ScanOutcome? Scan { get; init; }

    /// <summary>Whether it was solved whole in single precision. Blocks give their own advice on precision.</summary>
    public bool DoubleCouldHelp { get; init; }

    /// <summary>See <see cref="Model.Suspect"/>.</summary>
    public string? Suspect { get; init; }

    /// <summary>The stored value of white, which turns a gain or an offset into the file's own counts.</summary>
    public double FullScale { get; init; } = 1;

    /// <summary>The input against the reference, if one was given.</summary>
    public Score? Before { get; init; }

    /// <summary>The result against the reference.</summary>
    public Score? After { get; init; }

    /// <summary>
    /// The frames as one. Objectives and times add up, the weight and the noise's level are means, its model and the regulariser
    /// are the middle frame's, and the rest is the worst.
    /// </summary>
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
        NoiseModel = Typical(frames, frame => frame.NoiseModel) is { } model
            ? model with { Doubt = Typical(frames, frame => frame.NoiseModel?.Doubt) } : null,
        Regularizer = Typical(frames, frame => frame.Regularizer),
        Spacing = Typical(frames, frame => frame.Spacing),
        PhotonOffset = Mean(frames.Select(frame => frame.PhotonOffset)),
        Device = string.Join(',', frames.Select(frame => frame.Device).Distinct()),
        SolveTime = TimeSpan.FromTicks(frames.Sum(frame => frame.SolveTime.Ticks)),
        Warning = frames.Select(frame => frame.Warning).FirstOrDefault(warning => warning is not null),
    };

    /// <summary>The middle frame's, or if it has none, the first that there is.</summary>
    private static TValue? Typical<TValue>(IReadOnlyList<Report> frames, Func<Report, TValue?> of) =>
        frames.Prepend(frames[frames.Count / 2]).Select(of).FirstOrDefault(value => value is not null);

    // A weight that was given must come back exactly, which a sum and a division would not ensure.
    private static double? Mean(IEnumerable<double?> values) => values.Min() == values.Max() ? values.Min() : values.Average();
}
