namespace GpuAdmm.Solvers;

/// <summary>
/// The rays of a scan, for kernels. With y pointing down, the detector of the view θ runs along e = (cos θ, −sin θ). Its ray at u
/// pixels from the centre passes through u·e in the direction n + κu·e, where n = (−sin θ, −cos θ) and κ is the fan's divergence.
/// </summary>
internal readonly struct Rays<T>(Field<T> table, T center, T divergence) where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Each view has cos θ, sin θ, and the detector at which its rays turn from crossing rows to crossing columns or back. For
    /// the rays on either side follow e and n, along a line and across the lines, and then 0 for rows or 1 for columns.
    /// </summary>
    public const int Entries = 3 + 2 * SideEntries;

    private const int SideEntries = 5;

    /// <summary>The turn is at a multiple of this, so that the rays of one vector cross the same lines.</summary>
    private const int Bundle = 16;

    public T Center => center;

    public static Rays<T> Of(Backend<T> backend, ScanGeometry scan) => new(
        backend.Allocate([.. scan.Angles.SelectMany(degrees => View(scan, degrees)).Select(T.CreateTruncating)]),
        T.CreateTruncating(scan.Center), T.CreateTruncating(scan.Divergence));

    /// <summary>The rays of the site's view and detectors. Each meets line i at start + perLine·i, both from the axis.</summary>
    [MethodImpl(AggressiveInlining)]
    public Crossing<V> At<V, S>(ref S site) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        long view = (long)Entries * site.Row;
        long side = view + 3 + (T.CreateTruncating(site.Column) < site.Read(table, view + 2) ? 0 : SideEntries);
        V u = site.Columns - V.Of(center), bend = V.Of(divergence) * u;
        V along = V.Of(site.Read(table, side)), across = V.Of(site.Read(table, side + 1));
        V pace = V.MultiplyAdd(bend, across, V.Of(site.Read(table, side + 3)));
        V perLine = V.MultiplyAdd(bend, along, V.Of(site.Read(table, side + 2))) / pace;
        return new(u * (along - across * perLine), perLine, V.Abs(pace), V.Sqrt(V.MultiplyAdd(bend, bend, V.One)) / V.Abs(pace),
            site.Read(table, side + 4) > T.Zero ? 1 : 0);
    }

    /// <summary>A point's place along a view's detector, if the beam were parallel.</summary>
    [MethodImpl(AggressiveInlining)]
    public V Lateral<V, S>(ref S site, long view, V x, V y) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
        V.MultiplyAdd(V.Of(site.Read(table, view)), x, V.Of(-site.Read(table, view + 1)) * y);

    /// <summary>Its distance from the source, over that of the axis.</summary>
    [MethodImpl(AggressiveInlining)]
    public V Depth<V, S>(ref S site, long view, V x, V y) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
        V.One - V.Of(divergence) * V.MultiplyAdd(V.Of(site.Read(table, view + 1)), x, V.Of(site.Read(table, view)) * y);

    /// <summary><see cref="Crossing{V}.Pace"/> for a parallel beam.</summary>
    [MethodImpl(AggressiveInlining)]
    public V Pace<V, S>(ref S site, long view) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
        V.Abs(V.Of(site.Read(table, view + 6)));

    /// <summary><see cref="Crossing{V}.Pace"/> for any detectors of a view.</summary>
    [MethodImpl(AggressiveInlining)]
    public V Pace<V, S>(ref S site, long view, V detector) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        V bend = V.Of(divergence) * (detector - V.Of(center));
        return V.Abs(V.IfLess(detector, V.Of(site.Read(table, view + 2)),
            V.MultiplyAdd(bend, V.Of(site.Read(table, view + 4)), V.Of(site.Read(table, view + 6))),
            V.MultiplyAdd(bend, V.Of(site.Read(table, view + 4 + SideEntries)), V.Of(site.Read(table, view + 6 + SideEntries)))));
    }

    private static double[] View(ScanGeometry scan, double degrees)
    {
        var (sin, cos) = double.SinCosPi(degrees / 180);
        bool CrossesRows(int first)
        {
            double bend = scan.Divergence * ((first + Math.Min(first + Bundle, scan.Detectors) - 1) / 2.0 - scan.Center);
            return Math.Abs(cos + bend * sin) >= Math.Abs(sin - bend * cos);
        }
        double[] Side(bool rows) => rows ? [cos, -sin, -sin, -cos, 0] : [-sin, cos, -cos, -sin, 1];
        int turn = 0;
        while (turn < scan.Detectors && CrossesRows(turn) == CrossesRows(0))
        {
            turn += Bundle;
        }
        return [cos, sin, turn, .. Side(CrossesRows(0)), .. Side(!CrossesRows(0))];
    }
}

/// <summary>How rays cross an image's lines.</summary>
/// <param name="Start">Where they meet the line through the axis.</param>
/// <param name="PerLine">How far that moves from line to line.</param>
/// <param name="Pace">The part of their direction that is across the lines.</param>
/// <param name="Length">Their length from line to line.</param>
/// <param name="Layout">0 if the lines are rows, and 1 if they are columns.</param>
internal readonly record struct Crossing<V>(V Start, V PerLine, V Pace, V Length, int Layout);
