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
internal class Term<T>(Backend<T> backend, BoundFunction<T> function, BoundOperator<T> map)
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
    public double Bound => map.SquaredNorm > 0 ? map.SquaredNorm : 1;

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

    protected Backend<T> Backend => backend;

    /// <summary>The start of x, which is all of it unless another term has unknowns of its own.</summary>
    public Field<T> Part(Field<T> x) => x.Slice(0, map.Source.Inputs);

    public Field<T> Allocate() => backend.Allocate(map.Source.Outputs);

    public void Apply(Field<T> x)
    {
        Image = map.Source is Identity ? x : image ??= Allocate();
        if (Image != x)
        {
            map.Apply(x, Image);
        }
    }

    /// <summary>p, which for a folded term is first made its gradient at this image.</summary>
    public Field<T> Subgradient(Field<T> image)
    {
        if (Role == Role.Folded && function.Quadratic is { } quadratic)
        {
            backend.Set(Multiplier, quadratic.Offset(quadratic.Weight, image));
        }
        return Multiplier;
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

    /// <summary>
    /// Finds p̃, the proximal map of ρg* at p + ρKx. It moves p as the stride says, and leaves what is handed on in
    /// <see cref="Multiplier"/>. A term that fuses this into one pass also returns its sums, when measuring.
    /// </summary>
    public virtual TermSums Ascend(Field<T> x, Field<T> p, Stride<T> stride)
    {
        Apply(x);
        Update(new(1, Image, 1 / Penalty, p));
        if (stride.Measuring == 0)
        {
            double relaxation = double.CreateTruncating(stride.Relaxation);
            backend.Set(Multiplier, 1, p, -2, Multiplier);
            backend.Set(p, 1 - relaxation / 2, p, -relaxation / 2, Multiplier);
        }
        return default;
    }

    protected TermSums Run<TKernel>(Grid grid, Stride<T> stride, TKernel kernel) where TKernel : unmanaged, IKernel<T>
    {
        if (stride.Measuring != 0)
        {
            return new(backend.Post(grid, kernel));
        }
        backend.Run(grid, kernel);
        return default;
    }
}
