namespace GpuAdmm.Imaging;

/// <summary>How the reconstruction of a <see cref="ScanFile"/> went.</summary>
public sealed record ScanReport
{
    /// <summary>The geometry of one frame, about the axis that was given, assumed or found.</summary>
    public required ScanGeometry Geometry { get; init; }

    /// <summary>
    /// One for each frame: its worst slice's, with the total objective. There are none for filtered back-projection or a shard.
    /// </summary>
    public IReadOnlyList<Report> Frames { get; init; } = [];

    /// <summary>How many slices this run reconstructed.</summary>
    public int SolvedSlices { get; init; }

    /// <summary>Likely slips in describing the scan, and what the output could not hold.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}
