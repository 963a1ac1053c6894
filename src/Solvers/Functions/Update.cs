namespace GpuAdmm.Splitting;

/// <summary>
/// The step that every method takes for every function: y = prox(t) with step 1/ρ, and p = ρ(t − y). Then p is a subgradient
/// at y, and by Moreau's identity it is also the proximal map of ρg* at ρt. The same pass can leave a mixture of y, p and the
/// argument's first field for the method's next stage.
/// </summary>
internal readonly struct Update<T> : ISink<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public readonly Mix<T> Argument;
    public readonly T Step;
    private readonly Field<T> split, multiplier, next;
    private readonly T penalty, ofSplit, ofFirst, ofMultiplier;

    /// <summary>The outputs may be among the argument's fields. An empty <paramref name="next"/> is not written.</summary>
    public Update(
        Mix<T> argument, double penalty, Field<T> split, Field<T> multiplier,
        Field<T> next = default, (double Split, double First, double Multiplier) mixture = default)
    {
        (Argument, this.split, this.multiplier, this.next) = (argument, split, multiplier, next);
        (this.penalty, Step) = (T.CreateTruncating(penalty), T.CreateTruncating(1 / penalty));
        (ofSplit, ofFirst) = (T.CreateTruncating(mixture.Split), T.CreateTruncating(mixture.First));
        ofMultiplier = T.CreateTruncating(mixture.Multiplier);
    }

    [MethodImpl(AggressiveInlining)]
    public void Accept<V, S>(ref S site, int channel, V value) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        V first = site.Load(Argument.First, channel), p = V.Of(penalty) * (Argument.Value<V, S>(ref site, channel) - value);
        site.Store(split, channel, value);
        site.Store(multiplier, channel, p);
        if (next.Length != 0)
        {
            site.Store(next, channel, V.Of(ofSplit) * value + V.Of(ofFirst) * first + V.Of(ofMultiplier) * p);
        }
    }
}
