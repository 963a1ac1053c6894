namespace GpuAdmm.Splitting;

/// <summary>
/// The term w·Σ H(|Bx|) for a derivative B, where H is Huber's function with threshold δ, or the plain norm for δ = 0. Its
/// ascent is one pass: p̃ = P((p + ρBx) / (1 + ρδ/w)).
/// </summary>
internal sealed class NormTerm<T, TNorm, TDerivative>(
    Backend<T> backend, BoundFunction<T> function, BoundOperator<T> map, Grid grid, Func<Field<T>, TDerivative> derivative,
    double weight, double threshold = 0) : Term<T>(backend, function, map)
    where T : unmanaged, IFloatingPointIeee754<T> where TNorm : struct, INorm<T> where TDerivative : unmanaged, IDerivative<T>
{
    public override TermSums Ascend(Field<T> x, Field<T> p, Stride<T> stride) =>
        Run(grid, stride,
            new NormAscent<T, TNorm, TDerivative>(derivative(x), p, Multiplier, weight, threshold, Penalty, stride));
}

/// <summary>
/// The pass of <see cref="NormTerm{T, TNorm, TDerivative}"/>. Bx waits in the field to hand on, which keeps the code small.
/// </summary>
internal readonly struct NormAscent<T, TNorm, TDerivative>(
    TDerivative b, Field<T> kept, Field<T> handed, double weight, double threshold, double penalty, Stride<T> stride)
    : IKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TNorm : struct, INorm<T> where TDerivative : unmanaged, IDerivative<T>
{
    private readonly T w = T.CreateTruncating(weight), rho = T.CreateTruncating(penalty);
    private readonly T damping = T.CreateTruncating(1 / (1 + penalty * threshold / weight));
    private readonly Huber<T> huber = new(weight, threshold);

    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site)
    {
        for (int c = 0; c < site.Channels; c++)
        {
            b.Store<V, S>(ref site, handed, c);
        }
        int planes = TDerivative.Components(site.HasDepth ? 3 : 2) * site.Channels;
        V tally = V.Zero, size = V.Zero, conjugate = V.Zero;
        for (int plane = 0; plane < planes; plane++)
        {
            tally = TNorm.Tally(Pushed(site.Load(kept, plane), site.Load(handed, plane)), tally);
        }
        V limit = TNorm.Limit(tally, V.Of(w));
        for (int plane = 0; plane < planes; plane++)
        {
            V old = site.Load(kept, plane), bx = site.Load(handed, plane), next = TNorm.Project(Pushed(old, bx), limit);
            site.Store(handed, plane, stride.Handed(old, next - old));
            site.Store(kept, plane, stride.Kept(old, next - old));
            if (stride.Measuring != 0)
            {
                size = TNorm.Tally(bx, size);
                conjugate = huber.AddConjugate(next, bx, conjugate);
            }
        }
        if (stride.Measuring != 0)
        {
            V value = huber.OfLength(TNorm.Norm(size));
            site.Add(TermSums.ValueSlot, value);
            site.Add(TermSums.GapSlot, value + conjugate);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private V Pushed<V>(V p, V bx) where V : unmanaged, ILane<T, V> => V.Of(damping) * V.MultiplyAdd(V.Of(rho), bx, p);
}
