namespace GpuAdmm.Splitting;

internal sealed class ConjugateFunction(Function primal) : Function
{
    internal override BoundFunction<T> Bind<T>(Backend<T> backend) => new Conjugate<T>(backend, primal.Bind(backend));
}

/// <summary>g*, by Moreau's identity, which <see cref="Update{T}"/> holds.</summary>
internal sealed class Conjugate<T> : BoundFunction<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly BoundFunction<T> primal;
    private Field<T>? partner;

    public Conjugate(Backend<T> backend, BoundFunction<T> primal) : base(backend) =>
        (this.primal, Finiteness) = (primal, Finiteness.AtProx);

    /// <summary>The last map's result is a subgradient of g at its partner y, so there g*(p) = ⟨p, y⟩ − g(y).</summary>
    public override double Value(Field<T> x) => partner is { } y
        ? Backend.Dot(x, y) - (primal.Finiteness == Finiteness.Indicator ? 0 : primal.Value(y))
        : throw new NotSupportedException("A conjugate has a value only inside a solve, at the result of its proximal map.");

    public override void Prox(Field<T> t, double step) =>
        primal.Apply(new(new(1 / step, t), step, partner ??= Backend.Allocate(t.Length), t));
}
