namespace GpuAdmm.Imaging;

/// <summary>Where and with what means a <see cref="LargeFile"/> is denoised.</summary>
public sealed record LargeFileOptions
{
    /// <summary>The memory, the devices and the number of shards.</summary>
    public BlockOptions Blocks { get; init => field = value ?? throw new ArgumentNullException(nameof(Blocks)); } = new();

    /// <summary>The work folder. Null, the default, is the output's path with <c>.work</c> appended.</summary>
    public string? WorkFolder { get; init; }

    /// <summary>The output's sample type. Null keeps the input's.</summary>
    public SampleType? OutputType { get; init; }

    /// <summary>Whether the frames of each channel all take the automatic weight of the middle one.</summary>
    public bool SharesWeight { get; init; }

    /// <summary>How to write the output.</summary>
    public WriteOptions? Write { get; init; }

    /// <summary>The work folder of the job that writes an output.</summary>
    /// <param name="output">The output's path.</param>
    public string GetWorkFolder(string output) => WorkFolder ?? Path.TrimEndingDirectorySeparator(output) + ".work";
}
