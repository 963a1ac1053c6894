namespace GpuAdmm.Kernels;

/// <summary>
/// The norm that total variation takes at each site, and the projection P onto the dual ball of radius w. Shrinkage is
/// t − P(t). Channels are coupled, so each comes in two parts: tally every channel, then finish.
/// </summary>
internal interface INorm<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    static abstract V Tally<V>(in Vec<T, V> t, V tally, bool hasDepth) where V : unmanaged, ILane<T, V>;

    /// <summary>The same for one component.</summary>
    static abstract V Tally<V>(V t, V tally) where V : unmanaged, ILane<T, V>;

    static abstract V Norm<V>(V tally) where V : unmanaged, ILane<T, V>;

    /// <summary>All that <see cref="Project"/> needs to know of the site. The radius is positive.</summary>
    static abstract V Limit<V>(V tally, V radius) where V : unmanaged, ILane<T, V>;

    /// <summary>The same to a few units in the last place, and exact inside the ball. The tally is above 0.</summary>
    static abstract V QuickLimit<V>(V tally, V radius) where V : unmanaged, ILane<T, V>;

    /// <summary>One component of P(t).</summary>
    static abstract V Project<V>(V t, V limit) where V : unmanaged, ILane<T, V>;

    /// <summary>One component of a·t + b·P(t).</summary>
    static abstract V Mix<V>(V a, V b, V t, V limit) where V : unmanaged, ILane<T, V>;
}

/// <summary>The Euclidean norm: P scales the whole vector by w / max(w, |t|).</summary>
internal readonly struct Isotropic<T> : INorm<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    static V INorm<T>.Tally<V>(in Vec<T, V> t, V tally, bool hasDepth) => t.AddDot(t, tally, hasDepth);

    [MethodImpl(AggressiveInlining)] static V INorm<T>.Tally<V>(V t, V tally) => V.MultiplyAdd(t, t, tally);
    [MethodImpl(AggressiveInlining)] static V INorm<T>.Norm<V>(V tally) => V.Sqrt(tally);
    [MethodImpl(AggressiveInlining)] static V INorm<T>.Limit<V>(V tally, V radius) => radius / V.Max(radius, V.Sqrt(tally));
    [MethodImpl(AggressiveInlining)] static V INorm<T>.Project<V>(V t, V limit) => t * limit;
    [MethodImpl(AggressiveInlining)] static V INorm<T>.Mix<V>(V a, V b, V t, V limit) => t * V.MultiplyAdd(b, limit, a);

    [MethodImpl(AggressiveInlining)]
    static V INorm<T>.QuickLimit<V>(V tally, V radius) => V.Min(V.One, V.OverRoot(radius, tally));
}

/// <summary>The sum of absolute values: P clamps each component to [−w, w].</summary>
internal readonly struct Anisotropic<T> : INorm<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    static V INorm<T>.Tally<V>(in Vec<T, V> t, V tally, bool hasDepth) =>
        V.Abs(t.X) + V.Abs(t.Y) + (hasDepth ? tally + V.Abs(t.Z) : tally);

    [MethodImpl(AggressiveInlining)] static V INorm<T>.Tally<V>(V t, V tally) => tally + V.Abs(t);
    [MethodImpl(AggressiveInlining)] static V INorm<T>.Norm<V>(V tally) => tally;
    [MethodImpl(AggressiveInlining)] static V INorm<T>.Limit<V>(V tally, V radius) => radius;
    [MethodImpl(AggressiveInlining)] static V INorm<T>.QuickLimit<V>(V tally, V radius) => radius;
    [MethodImpl(AggressiveInlining)] static V INorm<T>.Project<V>(V t, V limit) => Clamp(t, limit);
    [MethodImpl(AggressiveInlining)] static V INorm<T>.Mix<V>(V a, V b, V t, V limit) => V.MultiplyAdd(a, t, b * Clamp(t, limit));

    [MethodImpl(AggressiveInlining)]
    private static V Clamp<V>(V t, V limit) where V : unmanaged, ILane<T, V> => V.Max(-limit, V.Min(limit, t));
}

internal static class Ball<T, TNorm> where T : unmanaged, IFloatingPointIeee754<T> where TNorm : struct, INorm<T>
{
    /// <summary>One channel of P(t).</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vec<T, V> Project<V>(in Vec<T, V> t, V limit) where V : unmanaged, ILane<T, V> =>
        new(TNorm.Project(t.X, limit), TNorm.Project(t.Y, limit), TNorm.Project(t.Z, limit));

    /// <summary>t = P(t), in every channel of a stored vector field.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void ProjectInPlace<V, S>(ref S site, Field<T> t, V limit)
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        for (int c = 0; c < site.Channels; c++)
        {
            Project(Vec<T, V>.Load(ref site, t, c), limit).Store(ref site, t, c);
        }
    }
}
