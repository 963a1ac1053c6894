namespace GpuAdmm.Solvers;

/// <summary>The function w·H(|t|), where H is Huber's with threshold δ, or the plain norm for δ = 0.</summary>
internal readonly struct HuberTerm<T>(double weight, double threshold) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T w = T.CreateTruncating(weight), delta = T.CreateTruncating(threshold);
    private readonly T curvature = T.CreateTruncating(threshold > 0 ? 0.5 / threshold : 0);
    private readonly T dualCurvature = T.CreateTruncating(0.5 * threshold / weight);

    /// <summary>The default δ, for data of spread 1.</summary>
    public static double UsualThreshold(Spacing spacing, Grid grid) => 0.01 / spacing.Finest(grid);

    [MethodImpl(AggressiveInlining)]
    public V Value<V>(V norm) where V : unmanaged, ILane<T, V>
    {
        V inner = V.Min(norm, V.Of(delta));
        return V.Of(w) * V.MultiplyAdd(V.Of(curvature) * inner, inner, norm - inner);
    }

    /// <summary>sum + δ|p|²/2w − ⟨p, t⟩. With the value at t, that is the Fenchel gap of a p inside the ball.</summary>
    [MethodImpl(AggressiveInlining)]
    public V AddConjugate<V>(in Vec<T, V> p, in Vec<T, V> t, V sum, bool hasDepth) where V : unmanaged, ILane<T, V> =>
        p.AddDot(V.Of(dualCurvature) * p - t, sum, hasDepth);
}
