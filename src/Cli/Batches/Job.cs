namespace GpuAdmm.Cli;

/// <summary>One input and where its result goes, both as the user would type them.</summary>
internal sealed record Job(string Input, string Output)
{
    /// <summary>Why there is nothing to read, for a folder or a pattern that gave no file.</summary>
    public string? Obstacle { get; init; }

    /// <summary>The files of a stack, in order.</summary>
    public IReadOnlyList<string>? Slices { get; init; }

    /// <summary>Set if the output is a folder of slices: their extension, or nothing where each keeps its own.</summary>
    public string? SliceExtension { get; init; }

    /// <summary>Each file that is read, and the file that its result goes into.</summary>
    public IEnumerable<Job> Files => (Slices ?? [Input]).Select(file =>
        new Job(file, SliceExtension is null ? Output : Path.Join(Output, Imaging.SliceFolder.NameOf(file, SliceExtension))));

    public bool IsWritten => Files.All(file => File.Exists(file.Output))
        || (SliceExtension is not null && File.Exists(Path.Join(Output, Imaging.SliceFolder.NameOf(0, SliceExtension))));

    public bool IsInPlace => Files.Any(file => FileIdentity.Of(file.Input) == FileIdentity.Of(file.Output));
}

/// <summary>A job, and what its batch lends it.</summary>
/// <param name="Job">The input and the output.</param>
/// <param name="Devices">The devices, for which it waits its turn.</param>
/// <param name="FileThreads">The threads that may read and write its files.</param>
/// <param name="Progress">Its line of the display.</param>
/// <param name="Cancellation">Stops it.</param>
internal sealed record Assignment(
    Job Job, DevicePool Devices, int FileThreads, TaskProgress Progress, CancellationToken Cancellation)
{
    /// <summary>Whether the solver's memory stays with its device for the next job, and so outlasts this one's writing.</summary>
    public bool KeepsPlan { get; init; }
}
