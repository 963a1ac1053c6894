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
        Run(grid, stride, new Ascent(derivative(x), p, Multiplier, weight, threshold, Penalty, stride));

    private readonly struct Ascent(
        TDerivative b, Field<T> kept, Field<T> handed, double weight, double threshold, double penalty, Stride<T> stride)
        : IKernel<T>
    {
        private readonly T w = T.CreateTruncating(weight), rho = T.CreateTruncating(penalty);
        private readonly T damping = T.CreateTruncating(1 / (1 + penalty * threshold / weight));
        private readonly Huber<T> huber = new(weight, threshold);

        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            int axes = site.HasDepth ? 3 : 2;
            V tally = V.Zero;
            for (int row = 0; row < TDerivative.Rows(axes); row++)
            {
                for (int c = 0; c < site.Channels; c++)
                {
                    var old = Vec<T, V>.Load(ref site, kept, row * axes * site.Channels + c);
                    tally = TNorm.Tally(V.Of(damping) * old.Plus(V.Of(rho), b.At<V, S>(ref site, row, c)), tally, site.HasDepth);
                }
            }
            V limit = TNorm.Limit(tally, V.Of(w)), size = V.Zero, conjugate = V.Zero;
            for (int row = 0; row < TDerivative.Rows(axes); row++)
            {
                for (int c = 0; c < site.Channels; c++)
                {
                    int plane = row * axes * site.Channels + c;
                    Vec<T, V> old = Vec<T, V>.Load(ref site, kept, plane), bx = b.At<V, S>(ref site, row, c);
                    Vec<T, V> next = Ball<T, TNorm>.Project(V.Of(damping) * old.Plus(V.Of(rho), bx), limit), change = next - old;
                    (V.Of(stride.Sign) * old.Plus(V.Of(stride.Lead), change)).Store(ref site, handed, plane);
                    old.Plus(V.Of(stride.Relaxation), change).Store(ref site, kept, plane);
                    if (stride.Measuring != 0)
                    {
                        size = TNorm.Tally(bx, size, site.HasDepth);
                        conjugate = huber.AddConjugate(next, bx, conjugate, site.HasDepth);
                    }
                }
            }
            if (stride.Measuring != 0)
            {
                V value = huber.OfLength(TNorm.Norm(size));
                site.Add(TermSums.ValueSlot, value);
                site.Add(TermSums.GapSlot, value + conjugate);
            }
        }
    }
}
