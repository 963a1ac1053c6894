namespace GpuAdmm.Cli;

/// <summary>One input and where its result goes, both as the user would type them.</summary>
internal sealed record Job(string Input, string Output)
{
    /// <summary>Why there is nothing to read, for a folder or a pattern that gave no file.</summary>
    public string? Obstacle { get; init; }
}
