namespace GpuAdmm.Solvers;

/// <summary>
/// A <see cref="Projection"/> on a back end. A pixel at the depth q, whose shadow falls at t, gives the ray at u the weight
/// max(0, pace − q·|t − u|)·length / pace.
/// </summary>
internal sealed class Projector<T> : BoundOperator<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    // Zeros on both sides of each line let an interpolation run off its ends.
    private const int Margin = 2;

    private readonly ScanGeometry scan;
    private readonly Grid image, sinogram;
    private readonly double gain;
    private readonly Rays<T> rays;
    private readonly Field<T> lines, views;
    private readonly CancellationToken cancellation;

    // The pairs of rays that can touch one pixel. A fan's are densest in the corner nearest its source.
    private readonly int pairs;

    public Projector(Projection source, Backend<T> backend, ScanGeometry scan, double gain) : base(source, backend)
    {
        (this.scan, this.gain, rays, cancellation) = (scan, gain, Rays<T>.Of(backend, scan), source.Cancellation);
        int slices = scan.ImageShape.Depth * scan.ImageShape.Channels;
        (image, sinogram) = (new(scan.Size, scan.Size, Batch: slices), new(scan.Detectors, scan.Views, Batch: slices));
        double bend = scan.Divergence * Math.Max(scan.Center, scan.Detectors - scan.Center);
        pairs = (int)Math.Ceiling(double.Hypot(1, bend) / (1 - scan.Divergence * Math.Sqrt(2) * (scan.Size / 2)));
        lines = backend.Allocate(2 * image.Rows * (scan.Size + 2 * Margin) + Grid.GatherSlack);
        views = backend.Allocate(sinogram.Rows * (scan.Detectors + 2 * Margin * pairs) + Grid.GatherSlack);
    }

    public override void Apply(Field<T> x, Field<T> y)
    {
        Backend.RunScalar(image, new Arrange(x, lines, scan.Size));
        Trace(sinogram, scan.Size, new Project(lines, y, rays, scan.Size, T.CreateTruncating(gain)));
    }

    public override void Adjoint(Field<T> y, Field<T> x)
    {
        Shadows shadows = ShadowsOn(views, Margin * pairs);
        Inset place = new(sinogram, sinogram with { Width = shadows.Pitch }, Margin * pairs);
        Backend.Run(sinogram, new Weigh(y, views, place, rays, T.CreateTruncating(gain)));
        if (scan.Fan is null)
        {
            Trace(image, scan.Views, new Smear<No>(shadows, x, isAdjoint: 1));
        }
        else
        {
            Trace(image, 2L * pairs * scan.Views, new FanAdjoint(shadows, x, pairs));
        }
    }

    /// <summary>Plans filtered back-projection, which nearly inverts <see cref="Apply"/> when there are enough views.</summary>
    /// <param name="field">The object's width. If that is more than the detector's, each view fades out up to it.</param>
    public Action<Field<T>, Field<T>> PlanInverse(int field)
    {
        int pad = Math.Max(field - scan.Detectors + 1, 0) / 2, reach = scan.Detectors + 2 * pad + Margin;
        // The ramp filter's samples (Kak and Slaney, chapter 3, equation 61), out to the farthest detector.
        double[] ramp = [.. Enumerable.Range(-reach, 2 * reach + 1)
            .Select(n => (n == 0 ? 0.25 : -(n & 1) / Math.Pow(Math.PI * n, 2)) * Math.PI / scan.Views / gain)];
        Grid padded = sinogram with { Width = scan.Detectors + 2 * pad },
            wide = new(padded.Width + 2 * reach, Batch: (int)sinogram.Rows);
        var filter = new ValidConvolution(wide, new(ramp, ramp.Length)).Bind(Backend);
        Shadows shadows = ShadowsOn(Backend.Allocate(wide.Samples + Grid.GatherSlack), pad + reach);
        Field<T> filtered = shadows.Rows.Slice(0, wide.Samples);
        if (pad == 0 && scan.Fan is null)
        {
            return (y, x) =>
            {
                filter.Adjoint(y, filtered);
                Trace(image, scan.Views, new Smear<No>(shadows, x, isAdjoint: 0));
            };
        }
        var (weights, weighted) = (Backend.Allocate((long)scan.Views * padded.Width), Backend.Allocate(padded.Samples));
        Backend.WriteRows(RayWeights.Rows(scan, pad), weights);
        return (y, x) =>
        {
            Backend.Run(padded, new Extend(y, weighted, weights, scan.Detectors, pad));
            filter.Adjoint(weighted, filtered);
            Trace(image, scan.Views, new Smear<Yes>(shadows, x, isAdjoint: 0));
        };
    }

    /// <summary>One pass can take most of a second, and a set-up makes several before the first step.</summary>
    private void Trace<TKernel>(Grid grid, long turns, TKernel kernel) where TKernel : unmanaged, IKernel<T>
    {
        cancellation.ThrowIfCancellationRequested();
        Backend.RunLong(grid, turns, kernel);
    }

    private Shadows ShadowsOn(Field<T> rows, int margin) =>
        new(rows, rays, scan.Views, scan.Detectors + 2 * margin, margin, T.CreateTruncating(scan.Size / 2));

    /// <summary>Views with a margin of zeros on both sides, as the pixels of an image see them.</summary>
    private readonly record struct Shadows(Field<T> Rows, Rays<T> Rays, int Views, int Pitch, int Margin, T Axis);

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

    private readonly struct Project(Field<T> lines, Field<T> sinogram, Rays<T> rays, int size, T gain) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            var ray = rays.At<V, S>(ref site);
            long pitch = size + 2 * Margin, origin = (2 * site.Slice + ray.Layout) * pitch * size;
            V axis = V.Of(T.CreateTruncating(size / 2)), last = V.Of(T.CreateTruncating(size + Margin));
            V start = ray.Start + V.Of(T.CreateTruncating(size / 2 + Margin)), perLine = ray.PerLine, line = -axis, sum = V.Zero;
            var (field, end) = (lines, origin + pitch * size);
            for (; origin < end; line += V.One, origin += pitch)
            {
                V place = V.Min(V.Max(V.MultiplyAdd(perLine, line, start), V.Zero), last), whole = V.Floor(place);
                var (left, right) = site.GatherPair(field, origin, whole);
                sum += V.MultiplyAdd(place - whole, right - left, left);
            }
            site.Store(sinogram, 0, V.Of(gain) * ray.Length * sum);
        }
    }

    /// <summary>Copies the views between their margins, each ray times its length over its pace.</summary>
    private readonly struct Weigh(Field<T> sinogram, Field<T> views, Inset place, Rays<T> rays, T gain) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            var ray = rays.At<V, S>(ref site);
            site.Store(views, 0, V.Of(gain) * ray.Length / ray.Pace * site.Load(sinogram), place.Offset<T, V, S>(ref site));
        }
    }

    /// <summary>Repeats the ends of each view over its padding, and weighs every ray.</summary>
    private readonly struct Extend(Field<T> sinogram, Field<T> padded, Field<T> weights, int detectors, int pad) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V nearest =
                V.Min(V.Max(site.Columns - V.Of(T.CreateTruncating(pad)), V.Zero), V.Of(T.CreateTruncating(detectors - 1)));
            V weight = site.LoadAt(weights, (long)site.Row * (detectors + 2 * pad) + site.Column);
            site.Store(padded, 0, weight * site.Gather(sinogram, site.Line * detectors, nearest));
        }
    }

    /// <summary>
    /// Gives each pixel what lies at its shadow in every view: for a parallel beam's adjoint, or interpolated linearly for
    /// filtered back-projection, which divides a fan's by q².
    /// </summary>
    private readonly struct Smear<TDiverges>(Shadows shadows, Field<T> image, int isAdjoint) : IKernel<T>
        where TDiverges : struct, IFlag
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            var (rows, rays, views, pitch, margin, axis) = shadows;
            V x = site.Columns - V.Of(axis), y = V.Of(T.CreateTruncating(site.Row) - axis), sum = V.Zero;
            V middle = V.Of(rays.Center + T.CreateTruncating(margin)), last = V.Of(T.CreateTruncating(pitch - 2));
            V least = isAdjoint != 0 ? V.Zero : V.One;
            long origin = (long)site.Slice * views * pitch;
            for (long view = 0; view < (long)Rays<T>.Entries * views; view += Rays<T>.Entries, origin += pitch)
            {
                V lateral = rays.Lateral<V, S>(ref site, view, x, y);
                V scale = TDiverges.IsSet ? V.One / rays.Depth<V, S>(ref site, view, x, y) : V.One;
                V place = V.Min(V.Max(TDiverges.IsSet ? V.MultiplyAdd(lateral, scale, middle) : lateral + middle, V.Zero), last);
                V whole = V.Floor(place), part = place - whole, pace = V.Max(rays.Pace<V, S>(ref site, view), least);
                var (near, far) = site.GatherPair(rows, origin, whole);
                V value = V.MultiplyAdd(V.Max(pace - part, V.Zero), near, V.Max(pace - V.One + part, V.Zero) * far);
                sum = TDiverges.IsSet ? V.MultiplyAdd(value, scale * scale, sum) : sum + value;
            }
            site.Store(image, 0, sum);
        }
    }

    private readonly struct FanAdjoint(Shadows shadows, Field<T> image, int pairs) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            var (rows, rays, views, pitch, margin, axis) = shadows;
            V x = site.Columns - V.Of(axis), y = V.Of(T.CreateTruncating(site.Row) - axis), sum = V.Zero;
            V inset = V.Of(T.CreateTruncating(margin)), back = V.Of(T.CreateTruncating(margin - pairs + 1));
            V last = V.Of(T.CreateTruncating(pitch - 2 * pairs));
            long origin = (long)site.Slice * views * pitch;
            for (long view = 0; view < (long)Rays<T>.Entries * views; view += Rays<T>.Entries, origin += pitch)
            {
                V depth = rays.Depth<V, S>(ref site, view, x, y);
                V shadow = rays.Lateral<V, S>(ref site, view, x, y) / depth + V.Of(rays.Center);
                V first = V.Min(V.Max(V.Floor(shadow) + back, V.Zero), last), detector = first - inset;
                for (int pair = 0; pair < pairs; pair++, detector += V.One + V.One)
                {
                    var (near, far) = site.GatherPair(rows, origin + 2 * pair, first);
                    V next = detector + V.One;
                    V nearShare = rays.Pace<V, S>(ref site, view, detector) - depth * V.Abs(shadow - detector);
                    V farShare = rays.Pace<V, S>(ref site, view, next) - depth * V.Abs(shadow - next);
                    sum = V.MultiplyAdd(V.Max(farShare, V.Zero), far, V.MultiplyAdd(V.Max(nearShare, V.Zero), near, sum));
                }
            }
            site.Store(image, 0, sum);
        }
    }
}
