namespace GpuAdmm.Solvers;

/// <summary>
/// Joseph's parallel-beam projector for one slice, and its exact adjoint. A ray crosses the rows, or the columns if it is
/// nearer to them, and interpolates linearly in each. The pixel at (x, y) from the centre thus gives the detector at t the
/// weight max(0, 1 − |t − x·cos θ + y·sin θ| / m) / m, with m = max(|cos θ|, |sin θ|). Both directions gather, so neither
/// needs atomics. Here a sinogram has one row for each view.
/// </summary>
internal sealed class Projection(ParallelBeam beam, double gain = 1)
    : Operator(beam.SinogramShape.Length / beam.SinogramShape.Depth, beam.ImageShape.Length / beam.ImageShape.Depth)
{
    /// <summary>The <see cref="Workload.Effort"/> of one view, in one direction.</summary>
    public const double Effort = 0.02;

    internal override bool HasOneSign => true;

    public Projector<T> On<T>(Backend<T> backend) where T : unmanaged, IFloatingPointIeee754<T> => new(this, backend, beam, gain);

    internal override BoundOperator<T> Bind<T>(Backend<T> backend) => On(backend);

    internal override Grid? Domain => new(beam.Size, beam.Size, Batch: beam.ImageShape.Channels);

    // With many views KᵀK is the filter views / π|ν|, at ν cycles a pixel. With few, they part at high frequencies, and each
    // answers alone with the length of its rays.
    internal override CosineBound CosineBound(Grid grid) => new TabulatedBound(
        Tabulation.Rows(grid.Height, grid.Width, (y, x) => gain * gain * double.Hypot(0.7 * beam.Size,
            beam.Views / (Math.PI * double.Hypot(double.Hypot(x, y) / (2 * grid.Width), 1 / (Math.PI * beam.Size))))))
    { LacksScale = true };
}

internal sealed class Projector<T> : BoundOperator<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    // Zeros on both sides of each line let an interpolation run off its ends.
    private const int Margin = 2;

    private readonly Backend<T> backend;
    private readonly ParallelBeam beam;
    private readonly Grid image, sinogram;
    private readonly double gain;
    private readonly Field<T> lines, views, rays, footprints;

    public Projector(Operator source, Backend<T> backend, ParallelBeam beam, double gain) : base(source, backend)
    {
        (this.backend, this.beam, this.gain) = (backend, beam, gain);
        int channels = beam.ImageShape.Channels;
        (image, sinogram) = (new(beam.Size, beam.Size, Batch: channels), new(beam.Detectors, beam.Views, Batch: channels));
        lines = backend.Allocate(2 * image.Rows * (beam.Size + 2 * Margin));
        views = backend.Allocate(sinogram.Rows * (beam.Detectors + 2 * Margin));
        int centre = beam.Size / 2, middle = beam.Detectors / 2;
        rays = Table((cos, sin, m) =>
        {
            var (perDetector, perLine) = Math.Abs(cos) == m ? (1 / cos, sin / cos) : (-1 / sin, cos / sin);
            double start = Margin + centre - perDetector * middle - perLine * centre;
            return [start, perDetector, perLine, Math.Abs(cos) == m ? gain / m : -gain / m];
        });
        footprints = Table((cos, sin, m) => [cos, -sin, 1 / m, gain / m]);
    }

    public override void Apply(Field<T> x, Field<T> y)
    {
        backend.RunScalar(image, new Arrange(x, lines, beam.Size));
        backend.RunLong(sinogram, beam.Size, new Project(lines, y, rays, beam.Size, T.CreateTruncating(beam.Size + Margin)));
    }

    public override void Adjoint(Field<T> y, Field<T> x)
    {
        backend.Run(
            sinogram, new Embed<T>(y, views, new(sinogram, sinogram with { Width = beam.Detectors + 2 * Margin }, Margin)));
        Smear(views, Margin, footprints, x);
    }

    /// <summary>Plans filtered back-projection, which nearly inverts <see cref="Apply"/> when there are enough views.</summary>
    public Action<Field<T>, Field<T>> PlanInverse()
    {
        // The ramp filter's samples (Kak and Slaney, chapter 3, equation 61), out to the farthest detector.
        int reach = beam.Detectors + Margin;
        double[] ramp = [.. Enumerable.Range(-reach, 2 * reach + 1)
            .Select(n => n == 0 ? 0.25 : -(n & 1) / Math.Pow(Math.PI * n, 2))];
        var wide = new Grid(beam.Detectors + 2 * reach, Batch: (int)sinogram.Rows);
        var (filter, filtered) =
            (new ValidConvolution(wide, new(ramp, ramp.Length)).Bind(backend), backend.Allocate(wide.Samples));
        var linear = Table((cos, sin, _) => [cos, -sin, 1, Math.PI / beam.Views / gain]);
        return (y, x) =>
        {
            filter.Adjoint(y, filtered);
            Smear(filtered, reach, linear, x);
        };
    }

    private void Smear(Field<T> rows, int margin, Field<T> table, Field<T> x)
    {
        int pitch = beam.Detectors + 2 * margin;
        backend.RunLong(image, beam.Views, new BackProject(rows, x, table, beam.Views, pitch, T.CreateTruncating(beam.Size / 2),
            T.CreateTruncating(margin + beam.Detectors / 2), T.CreateTruncating(pitch - 2)));
    }

    /// <summary>Four numbers for each view, from cos θ, sin θ and m.</summary>
    private Field<T> Table(Func<double, double, double, double[]> entries) => backend.Allocate([.. beam.Angles
        .Select(degrees => double.SinCosPi(degrees / 180))
        .SelectMany(at => entries(at.CosPi, at.SinPi, Math.Max(Math.Abs(at.CosPi), Math.Abs(at.SinPi))))
        .Select(T.CreateTruncating)]);

    /// <summary>Lays each image out twice, by rows and by columns.</summary>
    private readonly struct Arrange(Field<T> image, Field<T> lines, int size) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            long pitch = size + 2 * Margin, first = 2 * pitch * size * site.Slice + Margin - (site.Line * size + site.Column);
            V value = site.Load(image);
            site.Store(lines, 0, value, first + site.Row * pitch + site.Column);
            site.Store(lines, 0, value, first + (size + site.Column) * pitch + site.Row);
        }
    }

    /// <summary>
    /// A ray meets line i at start + perDetector·t + perLine·i. A negative length marks a ray that crosses columns.
    /// </summary>
    private readonly struct Project(Field<T> lines, Field<T> sinogram, Field<T> rays, int size, T last) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            long view = 4 * site.Row, pitch = size + 2 * Margin;
            T length = site.Read(rays, view + 3);
            long origin = (2 * site.Slice + (length < T.Zero ? 1 : 0)) * pitch * size;
            V start = V.MultiplyAdd(V.Of(site.Read(rays, view + 1)), site.Columns, V.Of(site.Read(rays, view)));
            V perLine = V.Of(site.Read(rays, view + 2)), line = V.Zero, sum = V.Zero;
            for (int i = 0; i < size; i++, line += V.One, origin += pitch)
            {
                V place = V.Min(V.Max(V.MultiplyAdd(perLine, line, start), V.Zero), V.Of(last)), whole = V.Floor(place);
                V left = site.Gather(lines, origin, whole);
                sum += V.MultiplyAdd(place - whole, site.Gather(lines, origin + 1, whole) - left, left);
            }
            site.Store(sinogram, 0, V.Abs(V.Of(length)) * sum);
        }
    }

    /// <summary>For each view the table holds dt/dx, dt/dy, and the inverse half-width and the height of the footprint.</summary>
    private readonly struct BackProject(
        Field<T> rows, Field<T> image, Field<T> table, int views, int pitch, T centre, T middle, T last)
        : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V x = site.Columns - V.Of(centre), y = V.Of(T.CreateTruncating(site.Row) - centre), sum = V.Zero;
            long origin = (long)site.Slice * views * pitch;
            for (long view = 0; view < 4 * views; view += 4, origin += pitch)
            {
                V t = V.MultiplyAdd(
                    V.Of(site.Read(table, view)), x, V.MultiplyAdd(V.Of(site.Read(table, view + 1)), y, V.Of(middle)));
                V place = V.Min(V.Max(t, V.Zero), V.Of(last)), whole = V.Floor(place), slope = V.Of(site.Read(table, view + 2));
                V near = V.One - (place - whole) * slope, far = V.One + V.One - slope - near;
                V value = V.Max(near, V.Zero) * site.Gather(rows, origin, whole)
                    + V.Max(far, V.Zero) * site.Gather(rows, origin + 1, whole);
                sum = V.MultiplyAdd(V.Of(site.Read(table, view + 3)), value, sum);
            }
            site.Store(image, 0, sum);
        }
    }
}
