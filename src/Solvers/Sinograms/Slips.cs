using System.Globalization;
using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>Names the usual mistakes in describing a scan. Each gives a converged result that is nonsense.</summary>
internal static class Slips
{
    /// <summary>The first that the sinogram shows, since each hides those after it; or null.</summary>
    /// <param name="readings">A sinogram with nothing missing.</param>
    /// <param name="scan">What it is said to be.</param>
    /// <param name="checksCenter">Whether the axis was assumed, and not found.</param>
    public static string? Find(Readings readings, ScanGeometry scan, bool checksCenter)
    {
        var (angles, views) = (scan.Angles, scan.Views);
        double span = angles.Max() - angles.Min();
        if (views >= 3 && span is > 0 and < 6.5)
        {
            return Say($"the angles span only {span:0.##} degrees, so they are probably in radians: read them as radians.");
        }
        if (views >= 3 && angles[0] is 0 or 1 && Enumerable.Range(0, views).All(view => angles[view] == angles[0] + view)
            && Math.Abs(Math.IEEERemainder(views, 180)) > 1)
        {
            return Say($"the angles are {angles[0]}, {angles[1]}, ... {angles[^1]}. ")
                + "If those number the views, give their angles instead.";
        }
        if (views < 8 || scan.Detectors < 16)
        {
            return null;
        }
        var (acrossViews, acrossRows) = Variations(readings);
        bool rowsAgree = acrossViews > 4 * acrossRows;
        if (IsIntensity(readings, across: rowsAgree))
        {
            return "the sinogram is brightest at its ends, as intensities are before their logarithm is taken: "
                + "give a flat field.";
        }
        if (rowsAgree && acrossViews > 0.15)
        {
            return "the sinogram seems transposed, since its sums agree from row to row and not from view to view: "
                + "name the other axis as the angle axis.";
        }
        double arc = RayWeights.Arc(angles).Arc;
        if (scan.Fan is null && arc < 270 && Consistency.TurnsFully(readings))
        {
            return Say($"the second half of the views mirrors the first, so they span 360 degrees and not {arc:0}: ")
                + Say($"give the angles 0:{360 - 360.0 / views:0.###}, or 0:360 if the last view repeats the first.");
        }
        bool isFull = arc > RayWeights.FullTurn;
        return checksCenter || isFull ? Contradiction(readings, scan, checksCenter, isFull) : null;
    }

    private static string Say(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);

    private static string? Contradiction(Readings readings, ScanGeometry scan, bool checksCenter, bool isFull)
    {
        if (Consistency.FindCenter(readings, scan) is not { } fit)
        {
            return null;
        }
        double? MismatchAt(double by) => Consistency.FindCenter(readings,
            new(scan.SinogramShape, [.. scan.Angles.Select(angle => by * angle)], scan.Circle, scan.Center, scan.Fan))?.Mismatch;
        if (isFull && scan.Fan is not null && fit.Mismatch > 3 * MismatchAt(-1))
        {
            return "opposite rays agree far better if the scan turned the other way: negate the angles.";
        }
        if (isFull && scan.Fan is null && scan.Views >= 32 && fit.Mismatch > 0.02 && fit.Mismatch > 5 * MismatchAt(0.5))
        {
            return "opposite views do not mirror each other, so the scan probably spans 180 degrees and not 360.";
        }
        // Few or uneven views mislead the search a little, and an object that leaves the detector misleads its centre of mass.
        double shift = fit.Center - scan.Center;
        bool IsSeconded() => scan.Fan is not null || Truncation.Field(readings, scan) > 0
            || (Consistency.CenterOfMass(readings, scan) - scan.Center) / shift > 0.4;
        return checksCenter && Math.Abs(shift) > 0.2 && (fit.Evidence > 300 || (fit.Evidence > 15 && IsSeconded()))
            ? Say($"the data do not fit an axis at {scan.Center:0.##}: give the centre {fit.Center:0.##}.") : null;
    }

    /// <summary>
    /// How much the sums of the views vary, and those of the rows. Every view of a parallel beam adds up to the object's mass,
    /// and those of a fan nearly so.
    /// </summary>
    private static (double Views, double Rows) Variations(Readings readings)
    {
        var (views, rows) = (new double[readings.Views], new double[readings.Detectors]);
        for (int d = 0; d < rows.Length; d++)
        {
            TensorPrimitives.Add<double>(views, readings.Row(d), views);
            rows[d] = TensorPrimitives.Sum<double>(readings.Row(d));
        }
        static double Variation(double[] sums) => TensorPrimitives.StdDev<double>(sums) / Math.Abs(sums.Average());
        return (Variation(views), Variation(rows));
    }

    /// <summary>Whether both ends of an axis lie near the top of the range, and well above the middle.</summary>
    private static bool IsIntensity(Readings readings, bool across)
    {
        var (length, lines) = across ? (readings.Views, readings.Detectors) : (readings.Detectors, readings.Views);
        double[] Samples(int from, int to) => [.. Enumerable.Range(0, 1000)
            .Select(i => (Place: from + i % (to - from), Line: (int)(i * 2654435761L % lines)))
            .Select(at => across ? readings[at.Line, at.Place] : readings[at.Place, at.Line])];
        int end = Math.Max(length / 50, 1);
        double[] all = Samples(0, length);
        double ends = Math.Min(Readings.Median(Samples(0, end)), Readings.Median(Samples(length - end, length)));
        return ends > 0 && ends > 0.85 * Readings.Quantile(all, 0.9)
            && Samples(length / 4, length - length / 4).Average() < 0.93 * ends;
    }
}
