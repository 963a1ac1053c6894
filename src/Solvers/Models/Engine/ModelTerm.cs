namespace GpuAdmm.Solvers;

/// <summary>One term g(Bx) of a model, with its multiplier p and its own penalty ρ.</summary>
internal abstract class ModelTerm<T>(Backend<T> backend, long length, double penalty)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Trail<T> trail = new(backend, length);

    public double Penalty { get; set; } = penalty;

    public double FirstPenalty { get; } = penalty;

    protected Backend<T> Backend { get; } = backend;

    public Field<T> Multiplier { get; } = backend.Allocate(length);

    /// <summary>
    /// Finds p̃ = prox of ρg* at p + ρBx, and moves p towards it. When measuring, it returns g(Bx) as the first sum and the
    /// Fenchel gap g(Bx) + g*(p̃) − ⟨p̃, Bx⟩ as the second.
    /// </summary>
    public abstract Sums Ascend(Field<T> x, Stride<T> stride);

    /// <summary>The penalty at which p and Bx have come equally far since the last call, given how far x has.</summary>
    public double BalancedPenalty(Field<T> travel, double? inMetric)
    {
        double dual = trail.Advance(Multiplier), primal = inMetric ?? Norm(travel);
        return dual + primal > 0 ? dual / primal : Penalty;
    }

    /// <summary>‖Bx‖.</summary>
    protected abstract double Norm(Field<T> x);

    protected Sums Run<TKernel>(Grid grid, TKernel kernel, Stride<T> stride) where TKernel : unmanaged, IKernel<T>
    {
        if (stride.Measuring != 0)
        {
            return Backend.Sum(grid, kernel);
        }
        Backend.Run(grid, kernel);
        return default;
    }
}

/// <summary>What a term does with p̃: it hands on p + Lead·(p̃ − p), and keeps p + Relaxation·(p̃ − p).</summary>
internal readonly struct Stride<T>(T relaxation, T lead, int measuring) where T : unmanaged, IFloatingPointIeee754<T>
{
    public readonly T Relaxation = relaxation, Lead = lead;
    public readonly int Measuring = measuring;

    /// <summary>Hands on p̃ and changes nothing.</summary>
    public static Stride<T> Measure => new(T.Zero, T.One, 1);

    public static Stride<T> Step(double relaxation) => new(T.CreateTruncating(relaxation), T.One + T.One, 0);
}

/// <summary>Remembers where a field stood.</summary>
internal sealed class Trail<T>(Backend<T> backend, long length) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Field<T> mark = backend.Allocate(length);

    /// <summary>Shows the change since the last call to <paramref name="inspect"/>, and returns its norm.</summary>
    public double Advance(Field<T> now, Action<Field<T>>? inspect = null)
    {
        double distance = backend.Compare(now, mark).Distance;
        if (inspect is not null)
        {
            backend.Set(mark, 1, now, -1, mark);
            inspect(mark);
        }
        backend.Copy(now, mark);
        return distance;
    }
}
