namespace GpuAdmm.Solvers;

/// <summary>
/// The image f and the iterate u on a back end. Both are centred on each channel's mean and scaled by a power of two, which
/// changes no step but lets single precision spend its digits on the picture, whatever its offset and units.
/// </summary>
internal sealed class RofProblem<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly double[] means;
    private readonly Field<T> staging;

    public RofProblem(Backend<T> backend, Shape shape, bool separateChannels, Spacing spacing)
    {
        (Backend, Shape, Grid, Spacing, D) = (backend, shape, Grid.Of(shape, separateChannels), spacing, new(spacing));
        (F, U, staging) = (NewImage(), NewImage(), NewImage());
        Poisson = backend.PlanPoisson(Grid, spacing);
        means = new double[shape.Channels];
    }

    public Backend<T> Backend { get; }
    public Shape Shape { get; }
    public Grid Grid { get; }
    public Spacing Spacing { get; }
    public Differences<T> D { get; }
    public PoissonSolver<T> Poisson { get; }
    public Field<T> F { get; }
    public Field<T> U { get; }

    /// <summary>The caller's units in one of ours.</summary>
    public double Scale { get; private set; } = 1;

    private Grid Plane => Grid.Flat(Shape.Pixels);

    public Field<T> NewImage() => Backend.Allocate(Grid.Samples);

    public Field<T> NewVectorField() => Backend.Allocate(Grid.Axes * Grid.Samples);

    /// <summary>Takes the input as both f and u. False if every channel is constant, so that the input is the solution.</summary>
    public bool Load(ReadOnlySpan<T> input)
    {
        Backend.Upload(input, staging, Shape.Channels);
        double spread = 0;
        for (int c = 0; c < Shape.Channels; c++)
        {
            var sums = Backend.Sum(Plane, new Spread(Channel(staging, c), input[c]));
            if (!double.IsFinite(sums.A))
            {
                Require.Finite(input);
                throw new ArgumentException("The input's samples are too large to add up in this precision.", nameof(input));
            }
            means[c] = double.CreateTruncating(T.CreateTruncating(double.CreateTruncating(input[c]) + sums.A / Shape.Pixels));
            spread = Math.Max(spread, sums.Peak);
        }
        Scale = spread > 0 ? Math.ScaleB(1, Math.Max(Math.ILogB(spread), typeof(T) == typeof(float) ? -120 : -1000)) : 1;
        Centre(F);
        Centre(U);
        return spread > 0;
    }

    /// <summary>
    /// Whether the solution is each channel's mean. Running sums of f along the axes give a p with Dᵀp = f, and samples lie
    /// within 4 of their mean, so that p is inside the ball once the weight is this large.
    /// </summary>
    public bool IsFlattenedBy(double weight) =>
        weight >= 4 * Math.Sqrt(Grid.Channels) * (Grid.Width * Spacing.X + Grid.Height * Spacing.Y + Grid.Depth * Spacing.Z);

    public void WriteImage(ReadOnlySpan<T> image)
    {
        Backend.Upload(image, staging, Shape.Channels);
        Centre(U);
    }

    public void ReadImage(Span<T> image)
    {
        for (int c = 0; c < Shape.Channels; c++)
        {
            Transform(Channel(U, c), Channel(staging, c), Scale, means[c]);
        }
        Backend.Download(staging, image, Shape.Channels);
    }

    /// <summary>
    /// Takes a vector field in the caller's units and layout: one interleaved image for each axis, slowest first.
    /// </summary>
    public void WriteVectors(ReadOnlySpan<T> vectors, Field<T> target)
    {
        Backend.Clear(target);
        for (int axis = 0; axis < Math.Min(Shape.Rank, Grid.Axes); axis++)
        {
            Backend.Upload(vectors.Slice(HostStart(axis), (int)Shape.Length), staging, Shape.Channels);
            Backend.Run(Grid, new Import(staging, target, (Axis)axis, T.CreateTruncating(1 / Scale)));
        }
    }

    /// <summary>Gives factor·flux in the caller's units and layout.</summary>
    public void ReadVectors<TFlux>(TFlux flux, double factor, Span<T> vectors) where TFlux : unmanaged, IFlux<T>
    {
        vectors[..(Math.Max(Shape.Rank - Grid.Axes, 0) * (int)Shape.Length)].Clear();
        for (int axis = 0; axis < Math.Min(Shape.Rank, Grid.Axes); axis++)
        {
            Backend.Run(Grid, new Export<TFlux>(flux, staging, axis, T.CreateTruncating(factor * Scale)));
            Backend.Download(staging, vectors.Slice(HostStart(axis), (int)Shape.Length), Shape.Channels);
        }
    }

    private int HostStart(int axis) => (Shape.Rank - 1 - axis) * (int)Shape.Length;

    private Field<T> Channel(Field<T> image, int c) => image.Slice(c * Shape.Pixels, Shape.Pixels);

    private void Centre(Field<T> target)
    {
        for (int c = 0; c < Shape.Channels; c++)
        {
            Transform(Channel(staging, c), Channel(target, c), 1 / Scale, -means[c] / Scale);
        }
    }

    private void Transform(Field<T> source, Field<T> target, double scale, double shift) =>
        Backend.Run(Plane, new Affine<T>(source, target, T.CreateTruncating(scale), T.CreateTruncating(shift)));

    /// <summary>The sum and the largest size of the samples' differences from the first. A NaN shows in the sum.</summary>
    private readonly struct Spread(Field<T> plane, T first) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V difference = site.Load(plane) - V.Of(first);
            site.Add(0, difference);
            site.Raise(V.Abs(difference));
        }
    }

    private readonly struct Import(Field<T> image, Field<T> vectors, Axis axis, T factor) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            for (int c = 0; c < site.Channels; c++)
            {
                site.Store(vectors, (int)axis * site.Channels + c, site.UnlessLast(axis, V.Of(factor) * site.Load(image, c)));
            }
        }
    }

    private readonly struct Export<TFlux>(TFlux flux, Field<T> image, int axis, T factor) : IKernel<T>
        where TFlux : unmanaged, IFlux<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            for (int c = 0; c < site.Channels; c++)
            {
                site.Store(image, c, V.Of(factor) * flux.At<V, S>(ref site, axis * site.Channels + c, 0));
            }
        }
    }
}
