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
    /// <summary>The components of a vector field. A signal carries a y component of zeros.</summary>
    public int Axes => Depth > 1 ? 3 : 2;

    public long Rows => (long)Height * Depth * Batch;

    /// <summary>The number of sites, which is also the distance between planes.</summary>
    public long Sites => Rows * Width;

    public long Samples => Sites * Channels;

    /// <summary>Coupled or separate, the channels lie in memory alike: one plane after another.</summary>
    public static Grid Of(Shape shape, bool separateChannels = false) => separateChannels
        ? new(shape.Width, shape.Height, shape.Depth, Batch: shape.Channels)
        : new(shape.Width, shape.Height, shape.Depth, Channels: shape.Channels);

    /// <summary>The grid for a kernel that treats every sample alike.</summary>
    public static Grid Flat(long length) => length <= int.MaxValue ? new((int)length)
        : throw new ArgumentOutOfRangeException(nameof(length), "A vector may hold at most 2,147,483,647 samples.");

    public int Extent(Axis axis) => axis == Axis.X ? Width : axis == Axis.Y ? Height : Depth;
}

/// <summary>The distance between neighbouring sites along each axis.</summary>
internal readonly record struct Spacing(double X, double Y, double Z)
{
    public static Spacing Unit => new(1, 1, 1);

    public double this[Axis axis] => axis == Axis.X ? X : axis == Axis.Y ? Y : Z;

    /// <summary>From the public form: one number for each axis, slowest first, or null for ones.</summary>
    public static Spacing Of(IReadOnlyList<double>? steps) => steps is null ? Unit
        : new(steps[^1], steps.Count > 1 ? steps[^2] : 1, steps.Count > 2 ? steps[^3] : 1);

    /// <summary>The eigenvalue of DᵀD along one axis of n sites, for the k-th cosine: (2 − 2cos(πk/n)) / h².</summary>
    public double Eigenvalue(Axis axis, int k, int n) => Math.Pow(2 * double.SinPi(k / (2.0 * n)) / this[axis], 2);
}
