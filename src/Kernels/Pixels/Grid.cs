namespace GpuAdmm.Kernels;

/// <summary>The axes of a grid, fastest first.</summary>
internal enum Axis { X, Y, Z }

/// <summary>The sites that a kernel visits.</summary>
/// <param name="Width">The extent along x.</param>
/// <param name="Height">The extent along y.</param>
/// <param name="Depth">The extent along z.</param>
/// <param name="Batch">Independent images, one after another, each with its own borders.</param>
/// <param name="Channels">The planes that belong to one site, over which the kernel itself loops.</param>
internal readonly record struct Grid(int Width, int Height = 1, int Depth = 1, int Batch = 1, int Channels = 1)
{
    /// <summary>The samples that <see cref="ISite{T, V}.GatherPair"/> may load beyond those it gives.</summary>
    public const int GatherSlack = 32;

    /// <summary>The components of a vector field. A signal carries a y component of zeros.</summary>
    public int Axes => Depth > 1 ? 3 : 2;

    public long Rows => (long)Height * Depth * Batch;

    public long Sites => Rows * Width;

    public long Samples => Sites * Channels;

    /// <summary>The unused samples after each row, which stay 0. Only <see cref="Backend{T}.Pad"/> adds any.</summary>
    public int Padding { get; init; }

    /// <summary>The distance between rows.</summary>
    public int Pitch => Width + Padding;

    /// <summary>The distance between planes.</summary>
    public long PlaneLength => Rows * Pitch;

    /// <summary>The length of an image's field.</summary>
    public long ImageLength => PlaneLength * Channels;

    /// <summary>Coupled or separate, the channels lie in memory alike: one plane after another.</summary>
    public static Grid Of(Shape shape, bool separateChannels = false) => separateChannels
        ? new(shape.Width, shape.Height, shape.Depth, Batch: shape.Channels)
        : new(shape.Width, shape.Height, shape.Depth, Channels: shape.Channels);

    /// <summary>The grid for a kernel that treats every sample alike.</summary>
    public static Grid Flat(long length)
    {
        // What is too long for one row is a product of extents, and so folds into several.
        long rows = Math.Max(1, (length - 1) / int.MaxValue + 1);
        while (length % rows != 0)
        {
            rows++;
        }
        return new((int)(length / rows), checked((int)rows));
    }

    public int Extent(Axis axis) => axis == Axis.X ? Width : axis == Axis.Y ? Height : Depth;

    /// <summary>The axes that have more than one site, fastest first, or x if none has.</summary>
    public Axis[] LongAxes()
    {
        var grid = this;
        return [.. Enum.GetValues<Axis>().Where(axis => grid.Extent(axis) > 1).DefaultIfEmpty(Axis.X)];
    }
}

/// <summary>The distance between neighbouring sites along each axis.</summary>
internal readonly record struct Spacing(double X, double Y, double Z)
{
    public static Spacing Unit => new(1, 1, 1);

    public double this[Axis axis] => axis == Axis.X ? X : axis == Axis.Y ? Y : Z;

    /// <summary>From the public form: one number for each axis, slowest first, or null for ones.</summary>
    public static Spacing Of(IReadOnlyList<double>? steps) => steps is null ? Unit
        : new(steps[^1], steps.Count > 1 ? steps[^2] : 1, steps.Count > 2 ? steps[^3] : 1);

    /// <summary>The shortest step along an axis that has one.</summary>
    public double Finest(Grid grid) => Steepness(grid) == 0 ? 1 : Math.Min(grid.Width > 1 ? X : double.MaxValue,
        Math.Min(grid.Height > 1 ? Y : double.MaxValue, grid.Depth > 1 ? Z : double.MaxValue));

    /// <summary>Σ 1/h over the axes that have differences.</summary>
    public double Steepness(Grid grid) =>
        (grid.Width > 1 ? 1 / X : 0) + (grid.Height > 1 ? 1 / Y : 0) + (grid.Depth > 1 ? 1 / Z : 0);

    /// <summary>Σ 1/h² over the axes that have differences. ‖D‖² is just below four times this.</summary>
    public double Stiffness(Grid grid) =>
        (grid.Width > 1 ? 1 / (X * X) : 0) + (grid.Height > 1 ? 1 / (Y * Y) : 0) + (grid.Depth > 1 ? 1 / (Z * Z) : 0);

    /// <summary>The eigenvalue of DᵀD along one axis of n sites, for the k-th cosine: (2 − 2cos(πk/n)) / h².</summary>
    public double Eigenvalue(Axis axis, int k, int n) => Math.Pow(2 * double.SinPi(k / (2.0 * n)) / this[axis], 2);
}
