namespace GpuAdmm.Splitting;

/// <summary>An operator whose data lies on a back end. No product may write to the field that it reads.</summary>
internal abstract class BoundOperator<T>(Operator source, Backend<T> backend) where T : unmanaged, IFloatingPointIeee754<T>
{
    private Field<T>? scratch;

    public Operator Source => source;

    /// <summary>A bound on ‖K‖², which can take many products to find. A ledger does without.</summary>
    public double SquaredNorm => source.Tightness ?? (backend is Ledger<T> ? 1 : source.NormBound * source.NormBound);

    protected Backend<T> Backend => backend;

    /// <summary>y = Kx.</summary>
    public abstract void Apply(Field<T> x, Field<T> y);

    /// <summary>x = Kᵀy.</summary>
    public abstract void Adjoint(Field<T> y, Field<T> x);

    /// <summary>x += Kᵀy.</summary>
    public virtual void AddAdjoint(Field<T> y, Field<T> x)
    {
        scratch ??= backend.Allocate(source.Inputs);
        Adjoint(y, scratch.Value);
        backend.Add(x, 1, scratch.Value);
    }

    /// <summary>result = KᵀKx, by way of an image of the operator's height.</summary>
    public void Gram(Field<T> x, Field<T> image, Field<T> result)
    {
        Apply(x, image);
        Adjoint(image, result);
    }
}
