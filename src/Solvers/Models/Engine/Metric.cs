namespace GpuAdmm.Solvers;

/// <summary>The coefficients of Σ ρBᵀB = Identity·I + Operator·KᵀK + Gradient·DᵀD.</summary>
internal readonly record struct Stiffness(double Identity, double Operator, double Gradient);

/// <summary>The pull of every term on an image: gain·(Dᵀflux + sign·force).</summary>
internal readonly record struct Pull<T>(Differences<T> D, Field<T> Flux, Field<T> Force, T Sign, T Gain) : ISource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public Pull<T> Times(double factor) => this with { Gain = T.CreateTruncating(double.CreateTruncating(Gain) * factor) };

    [MethodImpl(AggressiveInlining)]
    public V Value<V, S>(ref S site, int channel) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
        V.Of(Gain) * V.MultiplyAdd(
            V.Of(Sign), site.Load(Force, channel), D.Adjoint<V, S, StoredFlux<T>>(ref site, new(Flux), channel));
}

/// <summary>
/// target = keep·target + pull, and the sum of the pull's squares. The target may be the pull's own force field.
/// </summary>
internal readonly struct Push<T>(Pull<T> pull, Field<T> target, T keep) : IKernel<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site)
    {
        for (int c = 0; c < site.Channels; c++)
        {
            V value = pull.Value<V, S>(ref site, c);
            site.Store(target, c, V.MultiplyAdd(V.Of(keep), site.Load(target, c), value));
            site.Add(0, value * value);
        }
    }
}

/// <summary>A matrix M ⪰ Σ ρBᵀB that is quick to invert. The tighter it is, the fewer the steps; equality gives ADMM.</summary>
internal abstract class Metric<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>x += M⁻¹·pull. It may overwrite the pull's force field.</summary>
    public abstract void Move(Field<T> x, Pull<T> pull, Stiffness stiffness);

    /// <summary>√(xᵀCx) for the bound C that stands in for KᵀK; null if there is none. It may overwrite the scratch.</summary>
    public virtual double? OperatorNorm(Field<T> x, Field<T> scratch) => null;

    /// <summary>The same for DᵀD.</summary>
    public virtual double? GradientNorm(Field<T> x) => null;
}

/// <summary>A multiple of the identity, which gives PDHG and linearised ADMM.</summary>
internal sealed class ScalarMetric<T>(Backend<T> backend, Grid grid, Spacing spacing, double operatorBound) : Metric<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly double gradientBound =
        Enum.GetValues<Axis>().Sum(axis => spacing.Eigenvalue(axis, grid.Extent(axis) - 1, grid.Extent(axis)));

    public override void Move(Field<T> x, Pull<T> pull, Stiffness stiffness)
    {
        double bound = stiffness.Identity + stiffness.Operator * operatorBound + stiffness.Gradient * gradientBound;
        backend.Run(grid, new Push<T>(pull.Times(1 / bound), x, T.One));
    }

    public override double? OperatorNorm(Field<T> x, Field<T> scratch) => Math.Sqrt(operatorBound) * backend.Norm(x);

    public override double? GradientNorm(Field<T> x) => Math.Sqrt(gradientBound) * backend.Norm(x);
}

/// <summary>
/// The Poisson solve, which is exact for a model without an operator. With one, KᵀK gives way to a multiple of the identity
/// above it, which is Bregman operator splitting (Esser, 4.7).
/// </summary>
internal sealed class PoissonMetric<T>(Backend<T> backend, Grid grid, Spacing spacing, double operatorBound = 0) : Metric<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly PoissonSolver<T> poisson = backend.PlanPoisson(grid, spacing);

    public override void Move(Field<T> x, Pull<T> pull, Stiffness stiffness)
    {
        double diagonal = stiffness.Identity + stiffness.Operator * operatorBound;
        poisson.Solve(stiffness.Gradient / diagonal, pull.Times(1 / diagonal), new AddTo<T>(x));
    }

    public override double? OperatorNorm(Field<T> x, Field<T> scratch) => Math.Sqrt(operatorBound) * backend.Norm(x);
}
