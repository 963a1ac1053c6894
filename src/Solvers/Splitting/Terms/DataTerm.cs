namespace GpuAdmm.Solvers;

/// <summary>
/// The term h(Kx), or h(x) without an operator. It leaves its pull on x, which is Kᵀ of the multiplier handed on, in the
/// force field; a term that <paramref name="adds"/> leaves the sum of that and what is there.
/// </summary>
internal sealed class DataTerm<T>(
    Backend<T> backend, BoundOperator<T>? k, Loss<T> loss, Field<T> force, bool adds, double penalty)
    : ModelTerm<T>(backend, k?.Source.Rows ?? force.Length, penalty) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Field<T> prediction = k is null ? default : backend.Allocate(k.Source.Rows);

    public Loss<T> Loss => loss;

    private Grid Samples => Grid.Flat(Multiplier.Length);

    public override Sums Ascend(Field<T> x, Stride<T> stride)
    {
        var kernel = new Ascent(Predict(x), Multiplier, k is null ? force : prediction, adds ? 1 : 0, loss,
            T.CreateTruncating(Penalty), T.CreateTruncating(1 / Penalty), stride);
        var sums = Run(Samples, kernel, stride);
        k?.Adjoint(prediction, force);
        return sums;
    }

    /// <summary>The nearest image that meets the constraints of a term without an operator.</summary>
    public void Constrain(Field<T> x, Field<T> u) => Backend.Run(Samples, new Nearest(x, u, loss));

    protected override double Norm(Field<T> x) => Backend.Norm(Predict(x));

    private Field<T> Predict(Field<T> x)
    {
        x = x.Slice(0, force.Length);
        k?.Apply(x, prediction);
        return k is null ? x : prediction;
    }

    private readonly struct Ascent(
        Field<T> prediction, Field<T> multiplier, Field<T> pull, int adds, Loss<T> loss, T rho, T step, Stride<T> stride)
            : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V v = site.Load(prediction), q = site.Load(multiplier);
            V z = loss.Prox(ref site, 0, V.MultiplyAdd(V.Of(step), q, v), V.Of(step)), miss = v - z, change = V.Of(rho) * miss;
            V handed = V.MultiplyAdd(V.Of(stride.Lead), change, q);
            site.Store(pull, 0, adds != 0 ? site.Load(pull) + handed : handed);
            site.Store(multiplier, 0, V.MultiplyAdd(V.Of(stride.Relaxation), change, q));
            if (stride.Measuring != 0)
            {
                // q̃ is a subgradient at z, so h*(q̃) = q̃z − h(z).
                V value = loss.Value(ref site, 0, v);
                site.Add(0, value);
                site.Add(1, value - loss.Value(ref site, 0, z) - handed * miss);
            }
        }
    }

    private readonly struct Nearest(Field<T> x, Field<T> u, Loss<T> loss) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site) => site.Store(u, 0, loss.Prox(ref site, 0, site.Load(x), V.Zero));
    }
}
