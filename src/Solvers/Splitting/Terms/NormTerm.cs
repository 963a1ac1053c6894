namespace GpuAdmm.Solvers;

/// <summary>A regulariser's term, whose multiplier is a field of vectors.</summary>
internal abstract class NormTerm<T>(Backend<T> backend, long length, double penalty) : ModelTerm<T>(backend, length, penalty)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The multiplier as handed on.</summary>
    public Field<T> Flux { get; } = backend.Allocate(length);
}

/// <summary>
/// The term w·Σ H(|Bx|), where H is Huber's function with threshold δ, or the plain norm for δ = 0. Its conjugate is
/// δ|p|² / 2w on the ball of radius w, so p̃ = P((p + ρBx) / (1 + ρδ/w)).
/// </summary>
internal sealed class NormTerm<T, TNorm, TDerivative>(
    Backend<T> backend, Grid grid, Func<Field<T>, TDerivative> derivative, double weight, double threshold, double penalty)
    : NormTerm<T>(backend, TDerivative.Rows(grid.Axes) * grid.Axes * grid.Samples, penalty)
    where T : unmanaged, IFloatingPointIeee754<T> where TNorm : struct, INorm<T> where TDerivative : unmanaged, IDerivative<T>
{
    /// <summary>When measuring, the third sum is ‖Bx‖².</summary>
    public override Sums Ascend(Field<T> x, Stride<T> stride) =>
        Run(grid, new Ascent(derivative(x), Multiplier, Flux, weight, threshold, Penalty, stride), stride);

    protected override double Norm(Field<T> x) => Math.Sqrt(Ascend(x, Stride<T>.Measure).C);

    private readonly struct Ascent(
        TDerivative b, Field<T> p, Field<T> flux, double weight, double threshold, double penalty, Stride<T> stride)
        : IKernel<T>
    {
        private readonly T w = T.CreateTruncating(weight), rho = T.CreateTruncating(penalty);
        private readonly T damping = T.CreateTruncating(1 / (1 + penalty * threshold / weight));
        private readonly HuberTerm<T> huber = new(weight, threshold);

        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            int axes = site.HasDepth ? 3 : 2;
            V tally = V.Zero;
            for (int row = 0; row < TDerivative.Rows(axes); row++)
            {
                for (int c = 0; c < site.Channels; c++)
                {
                    var old = Vec<T, V>.Load(ref site, p, row * axes * site.Channels + c);
                    tally = TNorm.Tally(V.Of(damping) * old.Plus(V.Of(rho), b.At<V, S>(ref site, row, c)), tally, site.HasDepth);
                }
            }
            V limit = TNorm.Limit(tally, V.Of(w)), size = V.Zero, squares = V.Zero, conjugate = V.Zero;
            for (int row = 0; row < TDerivative.Rows(axes); row++)
            {
                for (int c = 0; c < site.Channels; c++)
                {
                    int plane = row * axes * site.Channels + c;
                    Vec<T, V> old = Vec<T, V>.Load(ref site, p, plane), bx = b.At<V, S>(ref site, row, c);
                    Vec<T, V> next = Ball<T, TNorm>.Project(V.Of(damping) * old.Plus(V.Of(rho), bx), limit), change = next - old;
                    old.Plus(V.Of(stride.Lead), change).Store(ref site, flux, plane);
                    old.Plus(V.Of(stride.Relaxation), change).Store(ref site, p, plane);
                    if (stride.Measuring != 0)
                    {
                        size = TNorm.Tally(bx, size, site.HasDepth);
                        conjugate = huber.AddConjugate(next, bx, conjugate, site.HasDepth);
                        squares = bx.AddDot(bx, squares, site.HasDepth);
                    }
                }
            }
            if (stride.Measuring != 0)
            {
                site.Add(2, squares);
                V value = huber.Value(TNorm.Norm(size));
                site.Add(0, value);
                site.Add(1, value + conjugate);
            }
        }
    }
}
