namespace GpuAdmm;

/// <summary>
/// The options of inpainting. Without a <see cref="RestoreOptions.Weight"/> the known pixels are kept exactly; with one they
/// are denoised too.
/// </summary>
public sealed record InpaintOptions : RestoreOptions
{
    /// <summary>Whether to denoise the known pixels even though no weight is given, with one chosen from their noise.</summary>
    public bool Denoise { get; init; }
}
