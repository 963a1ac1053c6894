namespace GpuAdmm.Kernels;

/// <summary>
/// One pass over memory: a readonly struct of fields and scalars (no bool, and no double beside a float), whose one method
/// every back end compiles for its own lane and site. It must not load from one site what it stores at another.
/// </summary>
internal interface IKernel<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    void Apply<V, S>(ref S site) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>;
}

/// <summary>An image computed on demand, so that its consumer can fuse it into a pass of its own.</summary>
internal interface ISource<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    V Value<V, S>(ref S site, int channel) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>;
}

/// <summary>What becomes of a computed image. It runs only after the source has been read at every site of the channel.</summary>
internal interface ISink<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    void Accept<V, S>(ref S site, int channel, V value) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>;
}

/// <summary>
/// What a kernel added up, in a fixed order, and the largest value that it raised. Only the kernel knows what its slots mean,
/// so it names them, and its caller reads the result by those names.
/// </summary>
internal readonly struct Sums(double first, double second, double third, double fourth, double peak)
{
    public double Peak => peak;

    public double this[int slot] => slot switch { 0 => first, 1 => second, 2 => third, _ => fourth };

    public static Sums operator +(Sums x, Sums y) =>
        new(x[0] + y[0], x[1] + y[1], x[2] + y[2], x[3] + y[3], Math.Max(x.Peak, y.Peak));

    public static Sums operator *(Sums x, double factor) =>
        new(x[0] * factor, x[1] * factor, x[2] * factor, x[3] * factor, x.Peak);
}
