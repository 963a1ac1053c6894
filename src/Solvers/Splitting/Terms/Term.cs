namespace GpuAdmm.Splitting;

/// <summary>How a method treats a term.</summary>
internal enum Role
{
    /// <summary>It has a variable y of its own, tied to Kx by a multiplier and a penalty.</summary>
    Split,

    /// <summary>It is quadratic, and part of the linear solve.</summary>
    Folded,

    /// <summary>It is f, and x is the result of its proximal map.</summary>
    Direct,
}

/// <summary>One g(Kx) of a problem, with its state. After every step of every method, p is a subgradient of g at y.</summary>
internal sealed class Term<T>(Backend<T> backend, BoundFunction<T> function, BoundOperator<T> map)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private Field<T>? image, split, multiplier, pull;

    public BoundFunction<T> Function => function;

    public BoundOperator<T> Map => map;

    public Role Role { get; set; }

    /// <summary>Whether to split the term off even though it is quadratic.</summary>
    public bool IsAlwaysSplit { get; init; }

    /// <summary>ρ, or the dual step of a primal-dual method. Left at 0, it comes from the options or from the start.</summary>
    public double Penalty { get; set; }

    /// <summary>Whether adaptation must leave the penalty alone.</summary>
    public bool IsPenaltyFixed { get; init; }

    /// <summary>A bound on ‖K‖², which is above 0.</summary>
    public double Bound => map.Source.NormBound > 0 ? map.Source.NormBound * map.Source.NormBound : 1;

    /// <summary>A typical eigenvalue of KᵀK, likewise.</summary>
    public double Gain => map.Source.Gain > 0 ? map.Source.Gain : 1;

    /// <summary>Kx, for the x last given to <see cref="Apply"/>.</summary>
    public Field<T> Image { get; private set; }

    /// <summary>y.</summary>
    public Field<T> Split { get => split ??= Allocate(); set => split = value; }

    /// <summary>p, which is not scaled, so that it survives a change of penalty. It starts at 0 unless it is written.</summary>
    public Field<T> Multiplier => multiplier ??= Allocate();

    /// <summary>What the term asks of the next x: its share of the right-hand side, before Kᵀ.</summary>
    public Field<T> Pull => pull ??= Allocate();

    public Field<T> Allocate() => backend.Allocate(map.Source.Rows);

    public void Apply(Field<T> x)
    {
        Image = map.Source is Identity ? x : image ??= Allocate();
        if (Image != x)
        {
            map.Apply(x, Image);
        }
    }

    /// <summary>y = prox(t) with step 1/ρ, and p = ρ(t − y).</summary>
    public void Update(Mix<T> t) => function.Apply(new(t, Penalty, Split, Multiplier));

    /// <summary>The same, and <see cref="AimAtSplit"/> in that pass. The first field of t is Kx.</summary>
    public void UpdateAndAim(Mix<T> t) => function.Apply(new(t, Penalty, Split, Multiplier, Pull, (Penalty, -Penalty, -1)));

    /// <summary>Has the next x minimise ½ρ‖Kx − y + p/ρ‖².</summary>
    public void AimAtSplit() => backend.Set(Pull, new(Penalty, Split, -Penalty, Image, -1, Multiplier));

    /// <summary>Has the next x minimise ½ρ‖Kx − a·u − b·v‖².</summary>
    public void Aim(double a, Field<T> u, double b, Field<T> v) =>
        backend.Set(Pull, new(Penalty * a, u, Penalty * b, v, -Penalty, Image));
}
