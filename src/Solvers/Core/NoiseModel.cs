namespace GpuAdmm;

/// <summary>The noise that an automatic weight was chosen for, in the units of the samples.</summary>
public sealed record NoiseModel
{
    /// <summary>The root mean square over the whole picture.</summary>
    public required double Level { get; init; }

    /// <summary>
    /// What one photon adds to a sample. The variance at a brightness μ is Gain·(μ − Offset) + ReadNoise². Null if the noise
    /// does not clearly grow with the brightness.
    /// </summary>
    public double? Gain { get; init; }

    /// <summary>The brightness at which there are no photons; null if the gain is.</summary>
    public double? Offset { get; init; }

    /// <summary>The noise at a given offset. A picture alone cannot tell the two apart, so a measured offset leaves 0.</summary>
    public double ReadNoise { get; init; }

    /// <summary>
    /// The amplitude around 0.05, 0.1, 0.17, 0.26, 0.38 and 0.5 cycles a pixel, over <see cref="Level"/>. White noise has ones.
    /// </summary>
    public IReadOnlyList<double> Spectrum { get; init; } = [];

    /// <summary>The mean correlation between two channels; null if there is only one.</summary>
    public double? ChannelCorrelation { get; init; }

    /// <summary>Why the measurement may be far off, as a sentence; null if nothing speaks against it.</summary>
    public string? Doubt { get; init; }
}
