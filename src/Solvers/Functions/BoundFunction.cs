namespace GpuAdmm.Splitting;

/// <summary>Where a function's value can be trusted.</summary>
internal enum Finiteness
{
    /// <summary>At every point.</summary>
    Everywhere,

    /// <summary>At the results of its proximal map.</summary>
    AtProx,

    /// <summary>It is the indicator of a set, so its proximal map is a projection.</summary>
    Indicator,
}

/// <summary>The function ½·Weight·‖x − Center‖². An empty centre is 0.</summary>
internal readonly record struct Quadratic<T>(double Weight, Field<T> Center) where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>scale·(x − Center).</summary>
    public Mix<T> Offset(double scale, Field<T> x) => Center.Length == 0 ? new(scale, x) : new(scale, x, -scale, Center);

    /// <summary>The x that minimises the function plus ⟨slope, x⟩.</summary>
    public Mix<T> Minimiser(Field<T> slope) => Center.Length == 0 ? new(-1 / Weight, slope) : new(-1 / Weight, slope, 1, Center);
}

/// <summary>A function whose data lies on a back end.</summary>
internal abstract class BoundFunction<T>(Backend<T> backend) where T : unmanaged, IFloatingPointIeee754<T>
{
    private Field<T>? scratch;

    public Finiteness Finiteness { get; init; }

    /// <summary>Set if the function is this simple, so that a method can take it into its linear solve.</summary>
    public Quadratic<T>? Quadratic { get; init; }

    /// <summary>Whether it is known to be infinite everywhere.</summary>
    public bool IsEmpty { get; init; }

    /// <summary>
    /// A function whose proximal map projects onto this one's domain; null if that is everything, or is unknown.
    /// </summary>
    public virtual BoundFunction<T>? Domain
    {
        get => field ?? (Finiteness == Finiteness.Indicator ? this : null);
        init;
    }

    protected Backend<T> Backend => backend;

    public abstract double Value(Field<T> x);

    /// <summary>Replaces t by argmin g(y) + ‖y − t‖² / (2·step).</summary>
    public abstract void Prox(Field<T> t, double step);

    /// <summary>Three passes here, and one for a function that is a sum over sites.</summary>
    public virtual void Apply(in Update<T> update)
    {
        var y = scratch ??= backend.Allocate(update.Argument.First.Length);
        backend.Set(y, update.Argument);
        Prox(y, double.CreateTruncating(update.Step));
        backend.Run(Grid.Flat(y.Length), new Finish(y, update));
    }

    private readonly struct Finish(Field<T> y, Update<T> update) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site) => update.Accept(ref site, 0, site.Load(y));
    }
}
