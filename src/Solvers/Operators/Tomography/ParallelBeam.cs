namespace GpuAdmm;

/// <summary>A parallel-beam scan whose axis of rotation is at index size / 2, as from scikit-image's <c>radon</c>.</summary>
/// <param name="sinogram">Detectors by views, or slices by detectors by views, with any channels.</param>
/// <param name="angles">One for each view, in degrees. Null spreads the views evenly over 180°.</param>
/// <param name="circle">See <see cref="ScanGeometry.Circle"/>.</param>
public sealed class ParallelBeam(Shape sinogram, IReadOnlyList<double>? angles = null, bool circle = true)
    : ScanGeometry(sinogram, angles, circle);
