namespace GpuAdmm.Kernels;

/// <summary>A vector field computed on demand, at a site or at the one before it.</summary>
internal interface IFlux<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The component in <paramref name="plane"/>, which is axis·channels + channel.</summary>
    V At<V, S>(ref S site, int plane, long offset) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>;
}

/// <summary>A stored vector field.</summary>
internal readonly struct StoredFlux<T>(Field<T> field) : IFlux<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    V IFlux<T>.At<V, S>(ref S site, int plane, long offset) => site.Load(field, plane, offset);
}

/// <summary>The gradient D, by forward differences that are 0 at the last index of each axis, and its adjoint.</summary>
internal readonly struct Differences<T>(Spacing spacing) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T perX = T.CreateTruncating(1 / spacing.X);
    private readonly T perY = T.CreateTruncating(1 / spacing.Y);
    private readonly T perZ = T.CreateTruncating(1 / spacing.Z);

    /// <summary>Du.</summary>
    [MethodImpl(AggressiveInlining)]
    public Vec<T, V> Gradient<V, S>(ref S site, Field<T> u, int channel)
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        var rise = Rise<V, S>(ref site, u, channel);
        return new(V.Of(perX) * rise.X, V.Of(perY) * rise.Y, site.HasDepth ? V.Of(perZ) * rise.Z : V.Zero);
    }

    /// <summary>Du for a spacing of 1.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vec<T, V> Rise<V, S>(ref S site, Field<T> u, int channel)
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        V here = site.Load(u, channel);
        return new(
            site.UnlessLast(Axis.X, site.Load(u, channel, site.Ahead(Axis.X)) - here),
            site.UnlessLast(Axis.Y, site.Load(u, channel, site.Ahead(Axis.Y)) - here),
            site.HasDepth ? site.UnlessLast(Axis.Z, site.Load(u, channel, site.Ahead(Axis.Z)) - here) : V.Zero);
    }

    /// <summary>Dᵀq, which is minus the divergence.</summary>
    [MethodImpl(AggressiveInlining)]
    public V Adjoint<V, S, TFlux>(ref S site, in TFlux q, int channel)
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> where TFlux : struct, IFlux<T>
    {
        V sum = V.Of(perX) * Inflow<V, S, TFlux>(ref site, q, Axis.X, channel);
        sum = V.MultiplyAdd(V.Of(perY), Inflow<V, S, TFlux>(ref site, q, Axis.Y, site.Channels + channel), sum);
        return site.HasDepth
            ? V.MultiplyAdd(V.Of(perZ), Inflow<V, S, TFlux>(ref site, q, Axis.Z, 2 * site.Channels + channel), sum)
            : sum;
    }

    /// <summary>DᵀDu.</summary>
    [MethodImpl(AggressiveInlining)]
    public V Gram<V, S>(ref S site, Field<T> u, int channel) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
        AddDefect(ref site, V.Zero, default(NoFlux), -T.One, u, channel);

    /// <summary>sum + Dᵀ(q − ρDu). Each edge's term is taken first, so near a solution no digits are lost.</summary>
    [MethodImpl(AggressiveInlining)]
    public V AddDefect<V, S, TFlux>(ref S site, V sum, in TFlux q, T rho, Field<T> u, int channel)
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> where TFlux : struct, IFlux<T>
    {
        V here = site.Load(u, channel);
        sum = V.MultiplyAdd(V.Of(perX), Defect(ref site, q, V.Of(rho * perX), u, channel, Axis.X, here), sum);
        sum = V.MultiplyAdd(V.Of(perY), Defect(ref site, q, V.Of(rho * perY), u, channel, Axis.Y, here), sum);
        return site.HasDepth
            ? V.MultiplyAdd(V.Of(perZ), Defect(ref site, q, V.Of(rho * perZ), u, channel, Axis.Z, here), sum)
            : sum;
    }

    [MethodImpl(AggressiveInlining)]
    private static V Defect<V, S, TFlux>(ref S site, TFlux q, V stiffness, Field<T> u, int channel, Axis axis, V here)
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> where TFlux : struct, IFlux<T>
    {
        int plane = (int)axis * site.Channels + channel;
        long behind = site.Behind(axis), ahead = site.Ahead(axis);
        V inward = V.MultiplyAdd(stiffness, site.Load(u, channel, behind) - here, q.At<V, S>(ref site, plane, behind));
        V outward = V.MultiplyAdd(stiffness, here - site.Load(u, channel, ahead), q.At<V, S>(ref site, plane, 0));
        return site.UnlessFirst(axis, inward) - site.UnlessLast(axis, outward);
    }

    [MethodImpl(AggressiveInlining)]
    private static V Inflow<V, S, TFlux>(ref S site, TFlux q, Axis axis, int plane)
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> where TFlux : struct, IFlux<T> =>
        site.UnlessFirst(axis, q.At<V, S>(ref site, plane, site.Behind(axis)))
        - site.UnlessLast(axis, q.At<V, S>(ref site, plane, 0));

    private readonly struct NoFlux : IFlux<T>
    {
        [MethodImpl(AggressiveInlining)]
        V IFlux<T>.At<V, S>(ref S site, int plane, long offset) => V.Zero;
    }
}
