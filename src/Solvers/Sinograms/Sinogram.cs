namespace GpuAdmm;

/// <summary>
/// The steps between a scanner's readings and <see cref="TotalVariation.Reconstruct"/>. Each takes a sinogram or a stack of them,
/// laid out as <see cref="ScanGeometry"/> says, in which NaN marks a missing reading.
/// </summary>
public static class Sinogram
{
    /// <summary>The slices that stand for a stack.</summary>
    internal const int SampledSlices = 5;

    /// <summary>Turns intensities into line integrals. Dead, stuck and saturated readings become NaN.</summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="sinogram">The intensities, which are replaced.</param>
    /// <param name="shape">Their shape, with one channel.</param>
    /// <param name="flat">What each detector of each slice reads with no object.</param>
    /// <param name="dark">What each reads with no beam. Empty means 0.</param>
    /// <param name="saturation">The reading from which a detector is saturated.</param>
    public static void FromIntensities<T>(
        Span<T> sinogram, Shape shape, ReadOnlySpan<double> flat, ReadOnlySpan<double> dark = default,
        double saturation = double.PositiveInfinity) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Fits<T>(sinogram, shape);
        Require.That(shape is { Rank: > 1, Channels: 1 }, nameof(shape),
            $"Intensities must be grey sinograms, and {shape} is not.");
        Require.Length(flat.Length, (long)shape.Depth * shape.Height, nameof(flat));
        Require.Length(dark.Length, dark.IsEmpty ? 0 : flat.Length, nameof(dark));
        for (int slice = 0; slice < shape.Depth; slice++)
        {
            Readings readings = Readings.Of<T>(sinogram, shape, slice);
            Range row = (slice * shape.Height)..((slice + 1) * shape.Height);
            FlatField.Apply(readings, flat[row].ToArray(), dark.IsEmpty ? new double[shape.Height] : dark[row].ToArray(),
                saturation);
            readings.CopyTo(sinogram, shape, slice, 0);
        }
    }

    /// <summary>
    /// Removes the offsets of uneven detector pixels. A drifting or defective one takes the mean of its neighbours, or becomes
    /// NaN if they are faulty too.
    /// </summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="sinogram">The line integrals, with their views in the order in which they were taken.</param>
    /// <param name="shape">Their shape.</param>
    public static void RemoveStripes<T>(Span<T> sinogram, Shape shape) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Fits<T>(sinogram, shape);
        for (int plane = 0; plane < shape.Depth * shape.Channels; plane++)
        {
            Readings readings = Readings.Of<T>(sinogram, shape, plane / shape.Channels, plane % shape.Channels);
            Stripes.Remove(readings);
            readings.CopyTo(sinogram, shape, plane / shape.Channels, plane % shape.Channels);
        }
    }

    /// <summary>The detector index of the axis of rotation that fits the data best.</summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="sinogram">The line integrals.</param>
    /// <param name="scan">The scan, whose own axis does not matter.</param>
    /// <exception cref="ArgumentException">The data do not show where the axis is.</exception>
    public static double FindCenter<T>(ReadOnlySpan<T> sinogram, ScanGeometry scan) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Readings readings = Typical(sinogram, scan);
        Stripes.Remove(readings);
        readings = readings.Bridged();
        double center =
            Consistency.FindCenter(readings, scan, isCheck: false)?.Center ?? Consistency.CenterOfMass(readings, scan);
        return center >= 0 && center <= scan.Detectors - 1 ? Math.Round(center, 2)
            : throw new ArgumentException("The axis of rotation cannot be found from these data: give the centre.",
                nameof(sinogram));
    }

    /// <summary>
    /// Names a likely mistake, or gives null: radians for degrees, view numbers for angles, intensities for line integrals, a
    /// transposed sinogram, 360° for 180°, a fan that turns the other way, or another axis.
    /// </summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="sinogram">The line integrals.</param>
    /// <param name="scan">What the scan is said to be.</param>
    public static string? FindSlip<T>(ReadOnlySpan<T> sinogram, ScanGeometry scan)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Slips.Find(Typical(sinogram, scan).Bridged(), scan, checksCenter: true);

    /// <summary>
    /// The mean of a few slices, which is a sinogram about the same axis, with less noise. One that is empty does no harm.
    /// </summary>
    internal static Readings Typical<T>(ReadOnlySpan<T> sinogram, ScanGeometry scan) where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(scan);
        Require.Fits(sinogram, scan.SinogramShape);
        int[] slices = Readings.Spread(scan.SinogramShape.Depth, SampledSlices);
        Readings mean = new(scan.Detectors, scan.Views);
        foreach (int slice in slices)
        {
            Readings one = Readings.Of(sinogram, scan.SinogramShape, slice);
            System.Numerics.Tensors.TensorPrimitives.MultiplyAdd<double>(
                (slices.Length > 1 ? one.Bridged() : one).Values, 1.0 / slices.Length, mean.Values, mean.Values);
        }
        return mean;
    }
}
