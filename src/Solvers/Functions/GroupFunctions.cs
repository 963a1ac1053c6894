namespace GpuAdmm.Splitting;

/// <summary>A convex function of the Euclidean length of a group, given by its square.</summary>
internal interface IProfile<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The share of t that the proximal map takes away.</summary>
    V Loss<V>(V squared, V step) where V : unmanaged, ILane<T, V>;

    V Value<V>(V squared) where V : unmanaged, ILane<T, V>;
}

/// <summary>w|x|, with w above 0. Shrinkage is t − P(t), with the denoiser's own P.</summary>
internal readonly struct Cone<T>(T weight) : IProfile<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    V IProfile<T>.Loss<V>(V squared, V step) => Limit<V, Isotropic<T>>(squared, step * V.Of(weight));

    [MethodImpl(AggressiveInlining)]
    V IProfile<T>.Value<V>(V squared) => V.Of(weight) * V.Sqrt(squared);

    [MethodImpl(AggressiveInlining)]
    private static V Limit<V, TNorm>(V tally, V radius) where V : unmanaged, ILane<T, V> where TNorm : struct, INorm<T> =>
        TNorm.Limit(tally, radius);
}

/// <summary>w|x|² / 2δ up to |x| = δ, and w(|x| − δ/2) beyond. Its conjugate is δ|p|² / 2w on the ball of radius w.</summary>
internal readonly struct Huber<T>(double weight, double threshold) : IProfile<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T w = T.CreateTruncating(weight), delta = T.CreateTruncating(threshold);
    private readonly T curvature = T.CreateTruncating(threshold > 0 ? 0.5 / threshold : 0);
    private readonly T dualCurvature = T.CreateTruncating(0.5 * threshold / weight);

    [MethodImpl(AggressiveInlining)]
    V IProfile<T>.Loss<V>(V squared, V step)
    {
        V reach = step * V.Of(w);
        return reach / V.Max(V.Sqrt(squared), V.Of(delta) + reach);
    }

    [MethodImpl(AggressiveInlining)]
    V IProfile<T>.Value<V>(V squared) => OfLength(V.Sqrt(squared));

    [MethodImpl(AggressiveInlining)]
    public V OfLength<V>(V length) where V : unmanaged, ILane<T, V>
    {
        V inner = V.Min(length, V.Of(delta));
        return V.Of(w) * V.MultiplyAdd(V.Of(curvature) * inner, inner, length - inner);
    }

    /// <summary>sum + δ|p|²/2w − ⟨p, t⟩. With the value at t, that is the Fenchel gap of a p inside the ball.</summary>
    [MethodImpl(AggressiveInlining)]
    public V AddConjugate<V>(in Vec<T, V> p, in Vec<T, V> t, V sum, bool hasDepth) where V : unmanaged, ILane<T, V> =>
        p.AddDot(V.Of(dualCurvature) * p - t, sum, hasDepth);

    /// <summary>The same for one component.</summary>
    [MethodImpl(AggressiveInlining)]
    public V AddConjugate<V>(V p, V t, V sum) where V : unmanaged, ILane<T, V> =>
        V.MultiplyAdd(p, V.MultiplyAdd(V.Of(dualCurvature), p, -t), sum);
}

/// <summary>The sum over sites of a profile of |x − c|, the length being taken over the site's channels.</summary>
internal readonly struct Radial<T, TProfile>(TProfile profile, Coefficient<T> center) : IProximal<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TProfile : unmanaged, IProfile<T>
{
    [MethodImpl(AggressiveInlining)]
    void IProximal<T>.Prox<V, S, TSource, TSink>(ref S site, in TSource t, in TSink y, V step)
    {
        V kept = V.One - profile.Loss(Squared<V, S, TSource>(ref site, t), step);
        for (int c = 0; c < site.Channels; c++)
        {
            V origin = center.At<V, S>(ref site, c);
            y.Accept(ref site, c, V.MultiplyAdd(kept, t.Value<V, S>(ref site, c) - origin, origin));
        }
    }

    [MethodImpl(AggressiveInlining)]
    V IProximal<T>.Value<V, S>(ref S site, Field<T> x) => profile.Value(Squared<V, S, Stored<T>>(ref site, new(x)));

    [MethodImpl(AggressiveInlining)]
    private V Squared<V, S, TSource>(ref S site, TSource x)
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> where TSource : struct, ISource<T>
    {
        V sum = V.Zero;
        for (int c = 0; c < site.Channels; c++)
        {
            V offset = x.Value<V, S>(ref site, c) - center.At<V, S>(ref site, c);
            sum = V.MultiplyAdd(offset, offset, sum);
        }
        return sum;
    }
}
