namespace GpuAdmm;

/// <summary>
/// A scan by a parallel or a fan beam, laid out like scikit-image's <c>radon</c>: a sinogram has one row for each detector and
/// one column for each angle. A stack of sinograms is a volume, slice by slice.
/// </summary>
public class ScanGeometry
{
    /// <summary>The source must be this many image widths from the axis, which keeps it outside the image's corners.</summary>
    private const double NearestSource = 0.75;

    /// <summary>The scan that gives sinograms of this shape.</summary>
    /// <param name="sinogram">Detectors by views, or slices by detectors by views, with any channels.</param>
    /// <param name="angles">
    /// One for each view, in degrees. Null spreads the views evenly over 180°, or for a fan over 360°.
    /// </param>
    /// <param name="circle">See <see cref="Circle"/>.</param>
    /// <param name="center">See <see cref="Center"/>. Null is detectors / 2, rounded down.</param>
    /// <param name="fan">The source and the detector of a fan beam. Null is a parallel beam.</param>
    public ScanGeometry(
        Shape sinogram, IReadOnlyList<double>? angles = null, bool circle = true, double? center = null, FanBeam? fan = null)
    {
        if (sinogram.Rank < 2)
        {
            throw new ArgumentException($"A sinogram has detectors by views, so {sinogram} is not one.", nameof(sinogram));
        }
        (SinogramShape, Circle, Center, Fan) = (sinogram, circle, center ?? sinogram.Height / 2, fan);
        Angles = [.. angles ?? Enumerable.Range(0, Views).Select(view => (fan is null ? 180.0 : 360.0) * view / Views)];
        if (Angles.Count != Views)
        {
            string hint = Angles.Count == Detectors ? " Is the sinogram transposed?" : "";
            throw new ArgumentException(
                $"There are {Angles.Count} angles, but the sinogram has {Views} columns.{hint}", nameof(angles));
        }
        if (!Angles.All(double.IsFinite))
        {
            throw new ArgumentException("Every angle must be a finite number.", nameof(angles));
        }
        Require.That(Center >= -0.5 && Center <= Detectors - 0.5, nameof(center),
            $"The centre must lie on the detector, from 0 to {Detectors - 1}, but is {Center}.");
        Size = circle ? Detectors : Math.Max(1, (int)(Detectors / Math.Sqrt(2)));
        Require.That(fan is null or { SourceToAxis: > 0 and < 1e12, AxisToDetector: >= 0 and < 1e12 }, nameof(fan),
            $"A fan's source must be before the axis, and its detector on or behind it.");
        Require.That(WidestField >= Detectors, nameof(fan),
            $"The source is too close: it must be at least {NearestSource * Detectors} detector pixels from this detector.");
    }

    /// <summary>The shape of the sinogram.</summary>
    public Shape SinogramShape { get; private set; }

    /// <summary>The shape of the image, whose slices are square, with the axis of rotation at index size / 2.</summary>
    public Shape ImageShape => WithChannels(SinogramShape.Rank == 2 ? new(Size, Size) : new(SinogramShape.Depth, Size, Size));

    /// <summary>The angle of each view, in degrees.</summary>
    public IReadOnlyList<double> Angles { get; }

    /// <summary>
    /// Whether the image is as wide as the detector and zero outside its inscribed circle, as by default in scikit-image.
    /// Otherwise the detector spans the image's diagonal.
    /// </summary>
    public bool Circle { get; }

    /// <summary>Where the axis of rotation falls on the detector, as a fractional index from 0.</summary>
    public double Center { get; }

    /// <summary>Null for a parallel beam.</summary>
    public FanBeam? Fan { get; }

    internal int Detectors => SinogramShape.Height;

    internal int Views => SinogramShape.Width;

    internal int Size { get; private set; }

    /// <summary>One over the distance from the source to the axis, in image pixels: 0 for a parallel beam.</summary>
    internal double Divergence => Fan is null ? 0 : 1 / (Fan.SourceToAxis + Fan.AxisToDetector);

    /// <summary>The largest image that the source stays outside.</summary>
    internal int WidestField => int.CreateSaturating(1 / (NearestSource * Divergence));

    /// <summary>The same scan about another axis.</summary>
    /// <param name="center">See <see cref="Center"/>.</param>
    public ScanGeometry WithCenter(double center) => new(SinogramShape, Angles, Circle, center, Fan);

    /// <summary>The line integrals of an image, in pixel lengths.</summary>
    public void Project<T>(
        ReadOnlySpan<T> image, Span<T> sinogram, Device? device = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Fits(image, ImageShape);
        Require.Fits<T>(sinogram, SinogramShape);
        Require.Finite(image);
        var views = new T[sinogram.Length];
        EachSlice(image, views, projector => projector.Apply, device, cancellationToken);
        Transpose<T>(views, sinogram, Views, Detectors);
    }

    /// <summary>The exact adjoint of <see cref="Project"/>, which smears each view back over the image.</summary>
    public void BackProject<T>(
        ReadOnlySpan<T> sinogram, Span<T> image, Device? device = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Fits<T>(image, ImageShape);
        EachSlice(CheckedViews(sinogram), image, projector => projector.Adjoint, device, cancellationToken);
    }

    /// <summary>
    /// Filtered back-projection with the ramp filter, like scikit-image's <c>iradon</c>. It suits many even views, over at least
    /// 180° and the fan's angle.
    /// </summary>
    public void FilteredBackProject<T>(
        ReadOnlySpan<T> sinogram, Span<T> image, Device? device = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Fits<T>(image, ImageShape);
        Invert(CheckedViews(sinogram), image, Size, device, cancellationToken);
    }

    /// <summary>Filtered back-projection of views that go on beyond the detector, for an object as wide as a field.</summary>
    internal void Invert<T>(ReadOnlySpan<T> views, Span<T> image, int field, Device? device, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        EachSlice(views, image, projector => projector.PlanInverse(field), device, cancellation);
        ClearOutside(image);
    }

    /// <summary>The same rays for so many slices, and an image of another size about the same axis.</summary>
    internal ScanGeometry Over(int slices, int? size = null) => new(SinogramShape, Angles, Circle, Center, Fan)
    {
        SinogramShape = WithChannels(slices == 1 ? new(Detectors, Views) : new(slices, Detectors, Views)),
        Size = size ?? Size,
    };

    internal void ClearOutside<T>(Span<T> image) where T : INumberBase<T>
    {
        int channels = SinogramShape.Channels;
        for (int i = 0; i < image.Length; i++)
        {
            image[i] = IsOutside(i / channels) ? T.Zero : image[i];
        }
    }

    internal bool IsOutside(int pixel)
    {
        long radius = Size / 2, x = pixel % Size - radius, y = pixel / Size % Size - radius;
        return Circle && x * x + y * y > radius * radius;
    }

    /// <summary>The samples of some slices, rearranged to have one row for each view.</summary>
    internal TItem[] ByViews<TItem>(ReadOnlySpan<TItem> sinogram)
    {
        var views = new TItem[sinogram.Length];
        Transpose(sinogram, views, Detectors, Views);
        return views;
    }

    /// <summary>The inverse of <see cref="ByViews"/>.</summary>
    internal TItem[] ByDetectors<TItem>(ReadOnlySpan<TItem> views)
    {
        var sinogram = new TItem[views.Length];
        Transpose(views, sinogram, Views, Detectors);
        return sinogram;
    }

    private T[] CheckedViews<T>(ReadOnlySpan<T> sinogram) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Fits(sinogram, SinogramShape);
        Require.Finite(sinogram);
        return ByViews(sinogram);
    }

    [MethodImpl(AggressiveOptimization)]
    private void Transpose<TItem>(ReadOnlySpan<TItem> source, Span<TItem> target, int rows, int columns)
    {
        int channels = SinogramShape.Channels;
        for (int line = 0, from = 0; from < source.Length; line++)
        {
            int to = (line / rows * rows * columns + line % rows) * channels;
            for (int column = 0; column < columns; column++, to += rows * channels)
            {
                for (int c = 0; c < channels; c++)
                {
                    target[to + c] = source[from++];
                }
            }
        }
    }

    private void EachSlice<T>(
        ReadOnlySpan<T> input, Span<T> output, Func<Projector<T>, Action<Field<T>, Field<T>>> plan, Device? device,
        CancellationToken cancellation) where T : unmanaged, IFloatingPointIeee754<T>
    {
        int slices = ImageShape.Depth, channels = ImageShape.Channels, taken = input.Length / slices;
        int given = output.Length / slices;
        long bytes = 12L * (taken + given) * Unsafe.SizeOf<T>();
        Workload work = new(ImageShape.Length, Projection.Effort * Views);
        Placement.Run<T, Buffers<T>>(device, work, bytes, new(input, output), (chosen, buffers) =>
        {
            using var backend = chosen.Open<T>();
            var (apply, source, target) =
                (plan(new Projection(Over(1)).On(backend)), backend.Allocate(taken), backend.Allocate(given));
            for (int slice = 0; slice < slices; slice++)
            {
                cancellation.ThrowIfCancellationRequested();
                backend.Upload(buffers.Input.Slice(slice * taken, taken), source, channels);
                apply(source, target);
                backend.Download(target, buffers.Output.Slice(slice * given, given), channels);
            }
            return Measurement.NothingToSolve;
        });
    }

    private Shape WithChannels(Shape shape) => shape with { Channels = SinogramShape.Channels };
}
