namespace GpuAdmm;

/// <summary>What one call of a <see cref="BlockDenoiser{T}"/> did.</summary>
public sealed record BlockReport
{
    /// <summary>
    /// The outcome for the whole image; null after a shard, which certifies nothing. Its steps are those of the slowest block of
    /// each sweep, added up over the sweeps, and its device lists all that solved a block in this call.
    /// </summary>
    public Report? Result { get; init; }

    /// <summary>The one weight that serves the whole image, whether given or chosen.</summary>
    public required double Weight { get; init; }

    /// <summary>The blocks that the first sweep cuts the image into.</summary>
    public required int Blocks { get; init; }

    /// <summary>The sweeps over the whole image that led to the result, earlier runs included; 0 after a shard.</summary>
    public int Sweeps { get; init; }

    /// <summary>The blocks that this call solved, in all sweeps. It leaves out those that it found finished.</summary>
    public required long SolvedBlocks { get; init; }

    /// <summary>One sentence for each device that failed or was passed over, and one if the refinement stalled.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}
