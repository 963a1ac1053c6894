namespace GpuAdmm;

/// <summary>
/// A point source and a flat detector. At 0° the source lies below the image, and the detector's index grows to the right, as in
/// ASTRA's <c>fanflat</c>. An image pixel is a detector pixel divided by the magnification.
/// </summary>
/// <param name="SourceToAxis">The distance from the source to the axis of rotation, in detector pixels.</param>
/// <param name="AxisToDetector">The distance from there to the detector, in detector pixels.</param>
public sealed record FanBeam(double SourceToAxis, double AxisToDetector)
{
    /// <summary>How much larger a detail on the axis appears on the detector.</summary>
    public double Magnification => (SourceToAxis + AxisToDetector) / SourceToAxis;
}
