namespace GpuAdmm.Splitting;

/// <summary>An operator bound as a pair of actions, for those that launch no kernel of their own.</summary>
internal sealed class Delegated<T>(
    Operator source, Backend<T> backend, Action<Field<T>, Field<T>> apply, Action<Field<T>, Field<T>> adjoint)
    : BoundOperator<T>(source, backend) where T : unmanaged, IFloatingPointIeee754<T>
{
    public override void Apply(Field<T> x, Field<T> y) => apply(x, y);

    public override void Adjoint(Field<T> y, Field<T> x) => adjoint(y, x);
}

internal sealed class Scaled(Operator inner, double factor) : Operator(inner.Outputs, inner.Inputs)
{
    internal override bool HasOneSign => inner.HasOneSign;

    internal override Grid? Domain => inner.Domain;

    internal override double? Tightness => factor * factor * inner.Tightness;

    internal override CosineBound? CosineBound(Grid grid) => inner.CosineBound(grid)?.Times(factor * factor);

    internal override bool Symbol<T>(Backend<T> backend, Basis basis, Field<T> target)
    {
        bool isOffered = inner.Symbol(backend, basis, target);
        backend.Set(target, new(factor * factor, target));
        return isOffered;
    }

    internal override BoundOperator<T> Bind<T>(Backend<T> backend)
    {
        var bound = inner.Bind(backend);
        Action<Field<T>, Field<T>> Times(Action<Field<T>, Field<T>> product) => (from, to) =>
        {
            product(from, to);
            backend.Set(to, new(factor, to));
        };
        return new Delegated<T>(this, backend, Times(bound.Apply), Times(bound.Adjoint));
    }

    private protected override double BoundNorm() => Math.Abs(factor) * inner.NormBound;
}

internal sealed class Transposed(Operator inner) : Operator(inner.Inputs, inner.Outputs)
{
    internal override bool HasOneSign => inner.HasOneSign;

    internal override double? Tightness => Rows == Columns ? inner.Tightness : null;

    internal override BoundOperator<T> Bind<T>(Backend<T> backend)
    {
        var bound = inner.Bind(backend);
        return new Delegated<T>(this, backend, bound.Adjoint, bound.Apply);
    }

    private protected override double BoundNorm() => inner.NormBound;
}

internal sealed class Composed(Operator outer, Operator inner) : Operator(outer.Outputs, inner.Inputs)
{
    internal override bool HasOneSign => outer.HasOneSign && inner.HasOneSign;

    internal override Grid? Domain => inner.Domain ?? (inner is Splitting.Identity or Splitting.Diagonal ? outer.Domain : null);

    internal override double? Tightness => outer.Tightness * inner.Tightness;

    // Exact under a tight operator, and an upper bound under a mask.
    internal override bool Symbol<T>(Backend<T> backend, Basis basis, Field<T> target) =>
        (outer is Splitting.Diagonal || outer.Tightness is not null)
        && inner.Scale(outer.NormBound).Symbol(backend, basis, target);

    internal override CosineBound? CosineBound(Grid grid) => inner.CosineBound(grid)?.Times(outer.NormBound * outer.NormBound);

    internal override BoundOperator<T> Bind<T>(Backend<T> backend)
    {
        var (first, second, between) = (inner.Bind(backend), outer.Bind(backend), backend.Allocate(inner.Outputs));
        Action<Field<T>, Field<T>> Chain(Action<Field<T>, Field<T>> start, Action<Field<T>, Field<T>> finish) => (from, to) =>
        {
            start(from, between);
            finish(between, to);
        };
        return new Delegated<T>(this, backend, Chain(first.Apply, second.Apply), Chain(second.Adjoint, first.Adjoint));
    }

    private protected override double BoundNorm() => outer.NormBound * inner.NormBound;
}

internal sealed class Stacked(Operator[] parts) : Operator(parts.Sum(part => (long)part.Rows), parts[0].Columns)
{
    internal override Grid? Domain => parts.Select(part => part.Domain).FirstOrDefault(grid => grid is not null);

    internal override double? Tightness => parts.Aggregate((double?)0, (sum, part) => sum + part.Tightness);

    internal override BoundOperator<T> Bind<T>(Backend<T> backend)
    {
        var bound = Array.ConvertAll(parts, part => part.Bind(backend));
        void ForEach(Field<T> y, Action<BoundOperator<T>, Field<T>> act)
        {
            long start = 0;
            foreach (var part in bound)
            {
                act(part, y.Slice(start, part.Source.Outputs));
                start += part.Source.Outputs;
            }
        }
        return new Delegated<T>(this, backend, (x, y) => ForEach(y, (part, rows) => part.Apply(x, rows)), (y, x) =>
        {
            backend.Clear(x);
            ForEach(y, (part, rows) => part.AddAdjoint(rows, x));
        });
    }

    private protected override double BoundNorm() => Math.Sqrt(parts.Sum(part => part.NormBound * part.NormBound));
}
