namespace GpuAdmm.Solvers;

/// <summary>
/// The image f and the iterate u on a back end. Both are centred on each channel's mean and scaled by a power of two, which
/// changes no step but lets single precision spend its digits on the picture, whatever its offset and units.
/// </summary>
internal sealed class RofProblem<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T[] means, zeros;
    private Field<T>? staging;
    private bool wasLent;

    public RofProblem(Backend<T> backend, Shape shape, Grid grid, Spacing spacing)
    {
        (Backend, Shape, Grid, Spacing, D) = (backend, shape, grid, spacing, new(spacing));
        (F, U, P) = (NewImage(), NewImage(), NewVectorField());
        (means, zeros) = (new T[shape.Channels], new T[shape.Channels]);
    }

    public Backend<T> Backend { get; }
    public Shape Shape { get; }
    public Grid Grid { get; }
    public Spacing Spacing { get; }
    public Differences<T> D { get; }
    public Field<T> F { get; }
    public Field<T> U { get; }

    /// <summary>The vector field that every method has: p itself, or the z that stands for it.</summary>
    public Field<T> P { get; }

    /// <summary>The bounds on u, in the caller's units. With any, all channels share one centre, to share them.</summary>
    public (double Lower, double Upper) Bounds { get; set; } = (double.NegativeInfinity, double.PositiveInfinity);

    public bool IsBounded => double.IsFinite(Bounds.Lower) || double.IsFinite(Bounds.Upper);

    /// <summary>The bounds in our units.</summary>
    public (double Lower, double Upper) ScaledBounds => (Scaled(Bounds.Lower), Scaled(Bounds.Upper));

    /// <summary>The caller's units in one of ours.</summary>
    public double Scale { get; private set; } = 1;

    /// <summary>
    /// A weight at which the solution is each channel's mean. Running sums of f along the axes give a p with Dᵀp = f, and
    /// samples lie within 4 of their mean, so that p is inside a ball of this radius.
    /// </summary>
    public double FlatteningWeight =>
        4 * Math.Sqrt(Grid.Channels) * (Grid.Width * Spacing.X + Grid.Height * Spacing.Y + Grid.Depth * Spacing.Z);

    public Packing Packing => new(Shape.Channels, Grid.Width, Grid.Padding);

    /// <summary>The way back to the caller's units. It rounds, and the bounds are a promise.</summary>
    public Units<T> Units => new(Of(Scale), means, Of(Bounds.Lower), Of(Bounds.Upper));

    private Field<T> Staging => staging ??= NewImage();

    /// <summary>The sites of one channel.</summary>
    private Grid Plane => Grid.Padding == 0 ? Grid.Flat(Shape.Pixels) : Grid with { Batch = 1, Channels = 1 };

    public Field<T> NewImage() => Backend.Allocate(Grid.ImageLength);

    public Field<T> NewVectorField() => Backend.Allocate(Grid.Axes * Grid.ImageLength);

    /// <summary>Takes the input as f, and starts from u = f and p = 0. False if every channel is constant.</summary>
    public bool Load(ReadOnlySpan<T> input)
    {
        Backend.Upload(input, F, Packing);
        return Adopt(input);
    }

    /// <summary>The same, for an input that has been put in <see cref="F"/>.</summary>
    public bool Adopt()
    {
        var corner = new T[Shape.Channels];
        for (int c = 0; c < Shape.Channels; c++)
        {
            Backend.Download(Channel(F, c), corner.AsSpan(c, 1));
        }
        return Adopt(corner);
    }

    /// <param name="input">The input, or at least its first pixel.</param>
    private bool Adopt(ReadOnlySpan<T> input)
    {
        double spread = 0, centre = 0;
        for (int c = 0; c < Shape.Channels; c++)
        {
            var sums = Backend.Sum(Plane, new Spread<T>(Channel(F, c), input[c]));
            if (!double.IsFinite(sums[Spread<T>.Total]))
            {
                Require.Finite(input);
                throw new ArgumentException(input.Length < Shape.Length ? Require.NotFinite
                    : "The input's samples are too large to add up in this precision.", nameof(input));
            }
            means[c] = T.CreateTruncating(double.CreateTruncating(input[c]) + sums[Spread<T>.Total] / Shape.Pixels);
            (spread, centre) = (Math.Max(spread, sums.Peak), centre + double.CreateTruncating(means[c]) / Shape.Channels);
        }
        if (IsBounded)
        {
            Array.Fill(means, T.CreateTruncating(centre));
        }
        if (wasLent && Grid.Padding > 0)
        {
            Backend.Clear(Component(P, 0));
        }
        wasLent = false;
        Scale = spread > 0 ? Math.ScaleB(1, Math.Max(Math.ILogB(spread), typeof(T) == typeof(float) ? -120 : -1000)) : 1;
        for (int c = 0; c < Shape.Channels; c++)
        {
            Start(c, Of(1 / Scale), Shift(c));
        }
        return spread > 0;
    }

    /// <summary>On the CPU, gives up p, and lends its memory for one image of the caller's until the next load.</summary>
    public Memory<T> Lend()
    {
        wasLent = true;
        return new FieldMemory<T>(P.Slice(0, Shape.Length)).Memory;
    }

    /// <summary>Goes back to u = f and p = 0.</summary>
    public void Restart()
    {
        for (int c = 0; c < Shape.Channels; c++)
        {
            Start(c, T.One, T.Zero);
        }
    }

    /// <summary>The mean distance of the samples from their common mean, in our units.</summary>
    public double MeanDeviation()
    {
        double centre = means.Average(double.CreateTruncating), sum = 0;
        for (int c = 0; c < Shape.Channels; c++)
        {
            T origin = Of((centre - double.CreateTruncating(means[c])) / Scale);
            sum += Backend.Sum(Plane, new Spread<T>(Channel(F, c), origin))[Spread<T>.TotalSize];
        }
        return sum / Shape.Length;
    }

    public void WriteImage(ReadOnlySpan<T> image)
    {
        Backend.Upload(image, U, Packing);
        for (int c = 0; c < Shape.Channels; c++)
        {
            Backend.Run(Plane, new Affine<T>(Channel(U, c), Channel(U, c), Of(1 / Scale), Shift(c)));
        }
    }

    public void ReadImage(Span<T> image) => Backend.Download(U, image, Packing, Units);

    /// <summary>
    /// Takes a vector field in the caller's units and layout: one interleaved image for each axis, slowest first.
    /// </summary>
    public void WriteVectors(ReadOnlySpan<T> vectors, Field<T> target)
    {
        Backend.Clear(target);
        for (int axis = 0; axis < Math.Min(Shape.Rank, Grid.Axes); axis++)
        {
            Backend.Upload(vectors.Slice(HostStart(axis), (int)Shape.Length), Component(target, axis), Packing);
            Backend.Run(Grid, new Import(Component(target, axis), (Axis)axis, Of(1 / Scale)));
        }
    }

    /// <summary>Gives p in the caller's units and layout.</summary>
    public void ReadDual(Span<T> p, double factor = 1) => Read(p, factor, axis => Component(P, axis));

    /// <summary>Gives Du in the same way.</summary>
    public void ReadGradient(Span<T> y) => Read(y, 1, axis => Stage(new ExportGradient(U, D, Staging, (Axis)axis)));

    /// <summary>Gives factor·flux in the same way.</summary>
    public void ReadVectors<TFlux>(TFlux flux, double factor, Span<T> vectors) where TFlux : unmanaged, IFlux<T> =>
        Read(vectors, factor, axis => Stage(new Export<TFlux>(flux, Staging, axis)));

    public Field<T> Component(Field<T> vectors, int axis) => vectors.Slice(axis * Grid.ImageLength, Grid.ImageLength);

    public Field<T> Channel(Field<T> image, int c) => image.Slice(c * Plane.PlaneLength, Plane.PlaneLength);

    private static T Of(double value) => T.CreateTruncating(value);

    private void Read(Span<T> vectors, double factor, Func<int, Field<T>> component)
    {
        vectors[..(Math.Max(Shape.Rank - Grid.Axes, 0) * (int)Shape.Length)].Clear();
        for (int axis = 0; axis < Math.Min(Shape.Rank, Grid.Axes); axis++)
        {
            Backend.Download(component(axis), vectors.Slice(HostStart(axis), (int)Shape.Length), Packing,
                new(Of(factor * Scale), zeros, T.NegativeInfinity, T.PositiveInfinity));
        }
    }

    private Field<T> Stage<TKernel>(TKernel export) where TKernel : unmanaged, IKernel<T>
    {
        Backend.Run(Grid, export);
        return Staging;
    }

    private void Start(int c, T scale, T shift) => Backend.Run(Plane, new Rest(
        Channel(F, c), Channel(U, c), Channel(P, c), Grid.ImageLength, Grid.Axes, scale, shift,
        Of(ScaledBounds.Lower), Of(ScaledBounds.Upper)));

    private int HostStart(int axis) => (Shape.Rank - 1 - axis) * (int)Shape.Length;

    private T Shift(int c) => Of(-double.CreateTruncating(means[c]) / Scale);

    private double Scaled(double sample) => (sample - double.CreateTruncating(means[0])) / Scale;

    /// <summary>Brings one channel of f to our units, and sets its u and p.</summary>
    private readonly struct Rest(Field<T> f, Field<T> u, Field<T> p, long stride, int axes, T scale, T shift, T lower, T upper)
        : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V centred = V.MultiplyAdd(V.Of(scale), site.Load(f), V.Of(shift));
            site.Store(f, 0, centred);
            site.Store(u, 0, V.Min(V.Max(centred, V.Of(lower)), V.Of(upper)));
            for (int axis = 0; axis < axes; axis++)
            {
                site.Store(p, 0, V.Zero, axis * stride);
            }
        }
    }

    private readonly struct Import(Field<T> image, Axis axis, T factor) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            for (int c = 0; c < site.Channels; c++)
            {
                site.Store(image, c, site.UnlessLast(axis, V.Of(factor) * site.Load(image, c)));
            }
        }
    }

    private readonly struct ExportGradient(Field<T> u, Differences<T> d, Field<T> image, Axis axis) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            for (int c = 0; c < site.Channels; c++)
            {
                var du = d.Gradient<V, S>(ref site, u, c);
                V component = axis == Axis.X ? du.X : axis == Axis.Y ? du.Y : du.Z;
                site.Store(image, c, component);
            }
        }
    }

    private readonly struct Export<TFlux>(TFlux flux, Field<T> image, int axis) : IKernel<T>
        where TFlux : unmanaged, IFlux<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            for (int c = 0; c < site.Channels; c++)
            {
                site.Store(image, c, flux.At<V, S>(ref site, axis * site.Channels + c, 0));
            }
        }
    }
}
