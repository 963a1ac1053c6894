namespace GpuAdmm.Solvers;

/// <summary>
/// Joseph's projector for every slice of a scan, and its exact adjoint. A ray crosses the rows, or the columns if it is nearer to
/// them, and interpolates linearly in each. Both directions gather, so neither needs atomics. Here a sinogram has one row for
/// each view.
/// </summary>
internal sealed class Projection(ScanGeometry scan, double gain = 1) : Operator(scan.SinogramShape.Length, scan.ImageShape.Length)
{
    /// <summary>The <see cref="Workload.Effort"/> of one view, in one direction.</summary>
    public const double Effort = 0.005;

    /// <summary>With fewer pixels times views, a full search for the bound's scale takes no time to speak of.</summary>
    private const long WorthGuessing = 1 << 24;

    /// <summary>Whether the bound's scale is found in a few products, from a guess. That can fall short.</summary>
    public bool Guesses { get; init; } = (long)scan.Size * scan.Size * scan.Views >= WorthGuessing
        // A short fan scan crowds some directions, in places that the guess does not know.
        && (scan.Fan is null || RayWeights.Arc(scan.Angles).Arc > RayWeights.FullTurn);

    public CancellationToken Cancellation { get; init; }

    internal override bool HasOneSign => true;

    internal override Grid? Domain => new(scan.Size, scan.Size, scan.ImageShape.Depth, scan.ImageShape.Channels);

    public Projector<T> On<T>(Backend<T> backend) where T : unmanaged, IFloatingPointIeee754<T> => new(this, backend, scan, gain);

    internal override BoundOperator<T> Bind<T>(Backend<T> backend) => On(backend);

    // With many views KᵀK is the filter views / π|ν|, at ν cycles a pixel. With few, they part at high frequencies, and each
    // answers alone with the length of its rays.
    internal override CosineBound CosineBound(Grid grid) => new TabulatedBound(
        Tabulation.Rows(grid.Height * grid.Depth, grid.Width, (row, x) =>
        {
            double y = row % grid.Height, frequency = (x * (double)x + y * y) / (4.0 * grid.Width * grid.Width);
            double many = (double)scan.Views * scan.Views / (Math.PI * Math.PI * frequency + 1.0 / scan.Size / scan.Size);
            return gain * gain * Math.Sqrt(0.49 * scan.Size * scan.Size + many);
        }))
    { LacksScale = true, Guess = Guesses ? Peak() : null };

    /// <summary>
    /// KᵀK exceeds the filter most along the diagonals, whose rays are longest and alias most, and where views crowd together.
    /// </summary>
    private IEnumerable<double[]> Peak()
    {
        double step = RayWeights.Arc(scan.Angles).Arc / scan.Views;
        double Nearness(double degrees, double period) => 1 / (1 + Math.Pow(2 * Math.IEEERemainder(degrees, period) / step, 2));
        double[] sorted = [.. scan.Angles.Select(angle => RayWeights.Turn(2 * angle) / 2).Order()];
        double Crowd(double angle) => Enumerable.Range(Array.BinarySearch(sorted, RayWeights.Turn(2 * angle) / 2) - 8, 17)
            .Sum(i => Nearness(angle - sorted[(i + 8 * sorted.Length) % sorted.Length], 180));
        double[] crowds = [.. scan.Angles.Select(Crowd)];
        double most = crowds.Max(), floor = 0.3 / Math.Sqrt((double)scan.Views * scan.Detectors),
            spread = most > 1.2 * crowds.Min() ? 0.5 : 0;
        double[] views =
            [.. scan.Angles.Select((angle, view) => Nearness(angle - 45, 90) + spread * Math.Pow(crowds[view] / most, 4))];
        // A spike holds every frequency. Its tails keep it from being symmetric, and the floor holds the lowest.
        double[] profile = [.. Enumerable.Range(0, scan.Detectors).Select(detector => detector - Math.Round(scan.Center))
            .Select(u => double.CosPi(0.382 * u * (u + 0.7)) / (1 + 2 * Math.Abs(u)))];
        return Tabulation.Rows(Outputs / scan.Detectors, scan.Detectors,
            (row, detector) => views[row % scan.Views] * profile[detector] + floor);
    }
}
