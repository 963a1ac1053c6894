namespace GpuAdmm;

/// <summary>
/// A parallel-beam scan, laid out like scikit-image's <c>radon</c>: a sinogram has one row for each detector and one column
/// for each angle, and the axis of rotation is at index size / 2. A stack of sinograms is a volume, slice by slice.
/// </summary>
public sealed class ParallelBeam
{
    /// <summary>The scan that gives sinograms of this shape.</summary>
    /// <param name="sinogram">Detectors by views, or slices by detectors by views, with any channels.</param>
    /// <param name="angles">One for each view, in degrees. Null spreads the views evenly over 180°.</param>
    /// <param name="circle">
    /// Whether the image is as wide as the detector and zero outside its inscribed circle, as by default in scikit-image.
    /// Otherwise the detector spans the image's diagonal.
    /// </param>
    public ParallelBeam(Shape sinogram, IReadOnlyList<double>? angles = null, bool circle = true)
    {
        if (sinogram.Rank < 2)
        {
            throw new ArgumentException($"A sinogram has detectors by views, so {sinogram} is not one.", nameof(sinogram));
        }
        (SinogramShape, Circle) = (sinogram, circle);
        Angles = [.. angles ?? Enumerable.Range(0, Views).Select(view => 180.0 * view / Views)];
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
        int size = circle ? Detectors : Math.Max(1, (int)(Detectors / Math.Sqrt(2)));
        ImageShape =
            (sinogram.Rank == 2 ? new Shape(size, size) : new(sinogram.Depth, size, size)) with { Channels = sinogram.Channels };
    }

    /// <summary>The shape of the sinogram.</summary>
    public Shape SinogramShape { get; }

    /// <summary>The shape of the image, whose slices are square.</summary>
    public Shape ImageShape { get; }

    /// <summary>The angle of each view, in degrees.</summary>
    public IReadOnlyList<double> Angles { get; }

    /// <summary>Whether reconstructions are zero outside the inscribed circle.</summary>
    public bool Circle { get; }

    internal int Detectors => SinogramShape.Height;

    internal int Views => SinogramShape.Width;

    internal int Size => ImageShape.Width;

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
    /// Filtered back-projection with the ramp filter, like scikit-image's <c>iradon</c>. It suits many even views.
    /// </summary>
    public void FilteredBackProject<T>(
        ReadOnlySpan<T> sinogram, Span<T> image, Device? device = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Fits<T>(image, ImageShape);
        EachSlice(CheckedViews(sinogram), image, projector => projector.PlanInverse(), device, cancellationToken);
        for (int i = 0; i < image.Length; i++)
        {
            image[i] = IsOutside(i / ImageShape.Channels) ? T.Zero : image[i];
        }
    }

    internal bool IsOutside(int pixel)
    {
        long radius = Size / 2, x = pixel % Size - radius, y = pixel / Size % Size - radius;
        return Circle && x * x + y * y > radius * radius;
    }

    /// <summary>Values for each pixel or sample of the sinogram, rearranged to have one row for each view.</summary>
    internal TItem[] ByViews<TItem>(ReadOnlySpan<TItem> sinogram)
    {
        var views = new TItem[sinogram.Length];
        Transpose(sinogram, views, Detectors, Views);
        return views;
    }

    private T[] CheckedViews<T>(ReadOnlySpan<T> sinogram) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Fits(sinogram, SinogramShape);
        Require.Finite(sinogram);
        return ByViews(sinogram);
    }

    private void Transpose<TItem>(ReadOnlySpan<TItem> source, Span<TItem> target, int rows, int columns)
    {
        int channels = (int)(source.Length / SinogramShape.Pixels), area = rows * columns;
        for (int pixel = 0; channels > 0 && pixel < SinogramShape.Pixels; pixel++)
        {
            int place = pixel / area * area + pixel % columns * rows + pixel % area / columns;
            source.Slice(pixel * channels, channels).CopyTo(target[(place * channels)..]);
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
                (plan(new Projection(this).On(backend)), backend.Allocate(taken), backend.Allocate(given));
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
}
