namespace GpuAdmm.Splitting;

/// <summary>A <see cref="Loss{T}"/> of Kx, whose whole ascent is one pass and needs no fields for Kx and y.</summary>
internal sealed class LossTerm<T>(Backend<T> backend, Loss<T> loss, BoundOperator<T> map)
    : Term<T>(backend, loss.Bind(backend), map) where T : unmanaged, IFloatingPointIeee754<T>
{
    public Loss<T> Loss => loss;

    private Grid Samples => Grid.Flat(Map.Source.Outputs);

    public override TermSums Ascend(Field<T> x, Field<T> p, Stride<T> stride)
    {
        var image = Map.Source is Identity ? Part(x) : Multiplier;
        if (Map.Source is not Identity)
        {
            Map.Apply(Part(x), image);
        }
        return Run(Samples, stride,
            new Ascent(image, p, Multiplier, loss, T.CreateTruncating(Penalty), T.CreateTruncating(1 / Penalty), stride));
    }

    /// <summary>
    /// For a term of x itself: target = a point near x that meets the constraints. Given the multiplier of a term that is only
    /// constraints, the samples that it presses against a bound land exactly there, as a black background must.
    /// </summary>
    public void Constrain(Field<T> x, Field<T> target, Field<T>? p = null) => Backend.Run(
        Samples, new Nearest(p is { } pressure ? new(1, x, 1 / Penalty, pressure) : new(1, x), target, loss));

    /// <summary>For a term of x itself: its value, and its Fenchel gap if its multiplier were −slope.</summary>
    public TermSums Absorb(Field<T> x, Field<T> slope) => new(Backend.Post(Samples, new Absorption(x, slope, loss)));

    private readonly struct Ascent(Field<T> image, Field<T> kept, Field<T> handed, Loss<T> loss, T rho, T step, Stride<T> stride)
        : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V v = site.Load(image), q = site.Load(kept);
            V z = loss.Prox(ref site, 0, V.MultiplyAdd(V.Of(step), q, v), V.Of(step)), miss = v - z, change = V.Of(rho) * miss;
            site.Store(handed, 0, stride.Handed(q, change));
            site.Store(kept, 0, stride.Kept(q, change));
            if (stride.Measuring != 0)
            {
                // q̃ is a subgradient at z, so h*(q̃) = q̃z − h(z).
                V value = loss.Value(ref site, 0, v);
                site.Add(TermSums.ValueSlot, value);
                site.Add(TermSums.GapSlot, V.Abs(value - loss.Value(ref site, 0, z) - (q + change) * miss));
            }
        }
    }

    private readonly struct Nearest(Mix<T> x, Field<T> target, Loss<T> loss) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site) =>
            site.Store(target, 0, loss.Prox(ref site, 0, x.Value<V, S>(ref site, 0), V.Zero));
    }

    private readonly struct Absorption(Field<T> x, Field<T> slope, Loss<T> loss) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V u = site.Load(x), value = loss.Value(ref site, 0, u);
            site.Add(TermSums.ValueSlot, value);
            site.Add(TermSums.GapSlot, loss.Gap<V, S, No>(ref site, 0, u, value, site.Load(slope)));
        }
    }
}
