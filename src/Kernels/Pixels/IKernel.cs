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

/// <summary>What a kernel added up, in a fixed order, and the largest value that it raised.</summary>
internal readonly record struct Sums(double A, double B, double C, double D, double Peak)
{
    public static Sums operator +(Sums x, Sums y) => new(x.A + y.A, x.B + y.B, x.C + y.C, x.D + y.D, Math.Max(x.Peak, y.Peak));

    public static Sums operator *(Sums x, double factor) => new(x.A * factor, x.B * factor, x.C * factor, x.D * factor, x.Peak);
}
