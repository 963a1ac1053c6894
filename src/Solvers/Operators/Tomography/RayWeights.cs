namespace GpuAdmm.Solvers;

/// <summary>What filtered back-projection multiplies each ray by, before its filter.</summary>
internal static class RayWeights
{
    /// <summary>An arc of more degrees than this goes all the way round.</summary>
    public const double FullTurn = 355;

    /// <param name="scan">The scan.</param>
    /// <param name="pad">The rays that continue each view on either side, and fade out.</param>
    public static IEnumerable<double[]> Rows(ScanGeometry scan, int pad)
    {
        var (first, arc) = Arc(scan.Angles);
        bool isShort = scan.Fan is not null && arc < FullTurn;
        return Tabulation.Rows(scan.Views, scan.Detectors + 2 * pad, (view, column) =>
        {
            int beyond = Math.Max(Math.Max(pad - column, column - pad - scan.Detectors + 1), 0);
            double bend = scan.Divergence * (column - pad - scan.Center),
                fade = beyond == 0 ? 1 : double.CosPi(beyond / (2.0 * pad + 2));
            // A short scan measures only some lines twice. Those share the weight, smoothly, as Parker's do.
            double angle = scan.Angles[view] - first, opposite = angle + 180 - 2 * double.RadiansToDegrees(Math.Atan(bend));
            double share = isShort ? arc / 180 * Window(angle) / (Window(angle) + Window(opposite)) : 1;
            return fade * fade * share / Math.Sqrt(1 + bend * bend);
        });

        double Window(double angle) => Turn(angle) is var place && place < arc
            ? 1e-9 + Math.Pow(double.SinPi(Math.Min(Math.Min(place, arc - place) / 60, 0.5)), 2) : 0;
    }

    /// <summary>An angle from 0 up to 360°.</summary>
    public static double Turn(double degrees) => degrees - 360 * Math.Floor(degrees / 360);

    /// <summary>The part of the circle that views cover, if each stands for half a usual step on both sides.</summary>
    public static (double First, double Arc) Arc(IReadOnlyList<double> angles)
    {
        double[] sorted = [.. angles.Select(Turn).Distinct().Order()];
        var (gap, after) = sorted.Select((angle, i) => (i == 0 ? angle + 360 - sorted[^1] : angle - sorted[i - 1], i)).Max();
        double step = (360 - gap) / Math.Max(sorted.Length - 1, 1);
        return (sorted[after] - step / 2, Math.Max(360 - gap + step, 1e-9));
    }
}
