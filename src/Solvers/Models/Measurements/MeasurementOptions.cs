namespace GpuAdmm;

/// <summary>
/// The options of restoring from any measurement. <see cref="RestoreOptions.PixelWeights"/> has one number for each row of the
/// operator, and <see cref="RestoreOptions.Sigma"/> speaks of the data; bounds and spacing speak of the image.
/// Noise is measured between neighbouring data, so give its level where those differ by nature, as frequencies do.
/// </summary>
public sealed record MeasurementOptions : RestoreOptions
{
    internal override bool IsOfPicture => false;
}
