namespace GpuAdmm.Solvers;

/// <summary>
/// Recognises an object that is wider than the detector. Near a round edge the square of a projection falls linearly, which
/// tells whether it would have ended within the circle that the detector covers.
/// </summary>
internal static class Truncation
{
    /// <summary>What is left at the circle must be this share of the largest projection, in a tenth of the views.</summary>
    private const double Notable = 0.1;

    /// <summary>The width to solve a stack on, from a few of its slices; 0 if the image will do.</summary>
    public static int Field<T>(ReadOnlySpan<T> stack, ReadOnlySpan<T> weights, ScanGeometry scan)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int field = 0;
        foreach (int slice in Readings.Spread(scan.SinogramShape.Depth, Sinogram.SampledSlices))
        {
            field = Math.Max(field, Field(Readings.Of(stack, scan.SinogramShape, slice, 0, weights).Bridged(), scan));
        }
        return field;
    }

    /// <summary>The same for one sinogram, with nothing missing.</summary>
    public static int Field(Readings readings, ScanGeometry scan)
    {
        int last = readings.Detectors - 1, band = Math.Max(readings.Detectors / 100, 1);
        if (readings.Detectors < 16)
        {
            return 0;
        }
        double peak = Readings.Median(Enumerable.Range(0, readings.Views).Where(view => view % (readings.Views / 32 + 1) == 0)
            .Select(view => Enumerable.Range(0, last + 1).Max(d => readings[d, view])));
        double Left(int end, int inward)
        {
            double beyond = Math.Max(readings.Detectors / 2.0 + 1.5 - Math.Abs(end - scan.Center), 0) + (band - 1) / 2.0;
            double Square(int view, int from) =>
                Math.Pow(Math.Max(Enumerable.Range(from, band).Average(i => readings[end + inward * i, view]), 0), 2);
            double AtCircle(int view)
            {
                // The end counts for no more than its neighbours foretell, since a hot reading is no object.
                double inner = Square(view, 2 * band), edge = Math.Min(Square(view, 0), 2 * Square(view, band) - inner);
                return Math.Max(edge - Math.Max(inner - edge, 0) * beyond / (2 * band), 0);
            }
            return Math.Sqrt(Readings.Quantile([.. Enumerable.Range(0, readings.Views).Select(AtCircle)], 0.9));
        }
        double share = (Math.Max(Left(0, 1), Left(last, -1)) - 3 * readings.Noise() / Math.Sqrt(band)) / peak;
        if (!(share > Notable && peak > 0))
        {
            return 0;
        }
        // A disc whose chord at the detector's end is that share of its diameter, and some more.
        double reach = Math.Max(scan.Center, last - scan.Center) / (readings.Detectors / 2.0);
        double factor = Math.Clamp(1.2 * reach / Math.Sqrt(Math.Max(1 - share * share, 0.01)), 1.25, 2);
        return Math.Min(FourierTables.SmoothLength((long)(factor * readings.Detectors)), scan.WidestField);
    }
}
