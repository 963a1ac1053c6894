namespace GpuAdmm.Solvers;

/// <summary>
/// The second differences Hu, whose Euclidean norm is the Hessian's Frobenius norm. First comes −DₐᵀDₐu for each axis a, which
/// mirrors u at the borders, and then √2·DₐD_b u for the pairs xy, yz and zx. So HᵀH = (DᵀD)² exactly.
/// </summary>
internal readonly struct Curvature<T>(Spacing spacing, Field<T> u) : IDerivative<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly SecondDifferences<T> d = new(spacing);

    [MethodImpl(AggressiveInlining)]
    public static int Components(int axes) => axes * (axes + 1) / 2;

    [MethodImpl(AggressiveInlining)]
    void IDerivative<T>.Store<V, S>(ref S site, Field<T> target, int channel) => d.Store<V, S>(ref site, u, target, channel);
}

internal readonly struct SecondDifferences<T>(Spacing h) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T xx = Per(h.X * h.X), yy = Per(h.Y * h.Y), zz = Per(h.Z * h.Z);
    private readonly T xy = Per(h.X * h.Y / Math.Sqrt(2)), yz = Per(h.Y * h.Z / Math.Sqrt(2)), zx = Per(h.Z * h.X / Math.Sqrt(2));

    /// <summary>target = Hu.</summary>
    [MethodImpl(AggressiveInlining)]
    public void Store<V, S>(ref S site, Field<T> u, Field<T> target, int channel)
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        int n = site.Channels, mixed = (site.HasDepth ? 3 : 2) * n + channel;
        Pure<V, S>(ref site, u, channel, channel, channel).Store(ref site, target, channel);
        site.Store(target, mixed, V.Of(xy) * Twist<V, S>(ref site, u, channel, Axis.X, Axis.Y));
        if (site.HasDepth)
        {
            site.Store(target, mixed + n, V.Of(yz) * Twist<V, S>(ref site, u, channel, Axis.Y, Axis.Z));
            site.Store(target, mixed + 2 * n, V.Of(zx) * Twist<V, S>(ref site, u, channel, Axis.Z, Axis.X));
        }
    }

    /// <summary>Hᵀq.</summary>
    [MethodImpl(AggressiveInlining)]
    public V Adjoint<V, S>(ref S site, Field<T> q, int channel) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        int n = site.Channels, mixed = (site.HasDepth ? 3 : 2) * n + channel;
        var pure = Pure<V, S>(ref site, q, channel, n + channel, 2 * n + channel);
        V sum = V.MultiplyAdd(V.Of(xy), Untwist<V, S>(ref site, q, mixed, Axis.X, Axis.Y), pure.X + pure.Y);
        return !site.HasDepth ? sum : sum + pure.Z + V.Of(yz) * Untwist<V, S>(ref site, q, mixed + n, Axis.Y, Axis.Z)
            + V.Of(zx) * Untwist<V, S>(ref site, q, mixed + 2 * n, Axis.Z, Axis.X);
    }

    private static T Per(double area) => T.CreateTruncating(1 / area);

    /// <summary>−DₐᵀDₐ along each axis, each of a plane of its own. It is its own adjoint.</summary>
    [MethodImpl(AggressiveInlining)]
    private Vec<T, V> Pure<V, S>(ref S site, Field<T> u, int x, int y, int z)
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> => new(
        V.Of(xx) * Bend<V, S>(ref site, u, x, Axis.X), V.Of(yy) * Bend<V, S>(ref site, u, y, Axis.Y),
        site.HasDepth ? V.Of(zz) * Bend<V, S>(ref site, u, z, Axis.Z) : V.Zero);

    [MethodImpl(AggressiveInlining)]
    private static V Bend<V, S>(ref S site, Field<T> u, int plane, Axis a)
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        V here = site.Load(u, plane);
        return site.UnlessLast(a, site.Load(u, plane, site.Ahead(a)) - here)
            + site.UnlessFirst(a, site.Load(u, plane, site.Behind(a)) - here);
    }

    [MethodImpl(AggressiveInlining)]
    private static V Twist<V, S>(ref S site, Field<T> u, int plane, Axis a, Axis b)
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> => site.UnlessLast(a, site.UnlessLast(b,
        site.Load(u, plane, site.Ahead(a) + site.Ahead(b)) - site.Load(u, plane, site.Ahead(b))
        - (site.Load(u, plane, site.Ahead(a)) - site.Load(u, plane))));

    [MethodImpl(AggressiveInlining)]
    private static V Untwist<V, S>(ref S site, Field<T> q, int plane, Axis a, Axis b)
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        V behind = site.UnlessFirst(a, site.Load(q, plane, site.Behind(a) + site.Behind(b)))
            - site.UnlessLast(a, site.Load(q, plane, site.Behind(b)));
        V here = site.UnlessFirst(a, site.Load(q, plane, site.Behind(a))) - site.UnlessLast(a, site.Load(q, plane));
        return site.UnlessFirst(b, behind) - site.UnlessLast(b, here);
    }
}
