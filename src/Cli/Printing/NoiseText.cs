namespace GpuAdmm.Cli;

/// <summary>
/// What was measured of the noise and chosen for it. Gains and offsets are in the file's own counts, as they are given.
/// </summary>
internal static class NoiseText
{
    /// <summary>What follows the weight in a summary.</summary>
    public static string Summary(Report report, double fullScale)
    {
        List<string> traits = [];
        if (report.NoiseModel is { Spectrum: [_, var low, .., var high] } && low > high)
        {
            traits.Add($"{Text.Of(low / high, "F1")} times as strong at low frequencies");
        }
        if (report.NoiseModel is { Gain: { } gain, Offset: { } offset })
        {
            traits.Add($"gain {Text.Of(gain * fullScale)}, offset {Text.Of(offset * fullScale)}");
        }
        return (report.Regularizer is { } chosen ? $" with {Names.Regularizers[(int)chosen]}" : "")
            + (report.Spacing is [var step, ..] ? $" at a time step of {Text.Of(step)}" : "")
            + (report.PhotonOffset is { } dark ? $" counting from {Text.Of(dark * fullScale)}" : "")
            + (report.NoiseLevel is { } level ? $" for noise {Text.Of(level)}" : "")
            + (traits.Count > 0 ? $" ({string.Join(", ", traits)})" : "");
    }

    public static void AddTo(JsonLine line, Report? report, double fullScale)
    {
        if (report?.NoiseModel is { } noise)
        {
            line.Add("gain", noise.Gain * fullScale).Add("offset", noise.Offset * fullScale)
                .Add("readNoise", noise.Gain is null ? null : noise.ReadNoise * fullScale)
                .Add("noiseSpectrum", noise.Spectrum.Select(amplitude => (double?)amplitude))
                .Add("channelCorrelation", noise.ChannelCorrelation).Add("noiseDoubt", noise.Doubt);
        }
        if (report?.Regularizer is { } chosen)
        {
            line.Add("regularizer", Names.Regularizers[(int)chosen]);
        }
        if (report?.Spacing is { } spacing)
        {
            line.Add("spacing", spacing.Select(step => (double?)step));
        }
        if (report?.PhotonOffset is { } dark)
        {
            line.Add("photonOffset", dark * fullScale);
        }
    }
}
