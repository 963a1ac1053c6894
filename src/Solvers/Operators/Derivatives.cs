namespace GpuAdmm.Solvers;

/// <summary>What a regulariser takes the norm of: at each site, some components for each channel.</summary>
internal interface IDerivative<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    static abstract int Components(int axes);

    /// <summary>Stores one channel's components, each in an image of its own.</summary>
    void Store<V, S>(ref S site, Field<T> target, int channel) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>;
}

/// <summary>Du, less the vector field v if there is one. Where Du has no difference, v is not counted either.</summary>
internal readonly struct Slope<T>(Differences<T> d, Field<T> u, Field<T> v) : IDerivative<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    public static int Components(int axes) => axes;

    [MethodImpl(AggressiveInlining)]
    void IDerivative<T>.Store<V, S>(ref S site, Field<T> target, int channel)
    {
        var du = d.Gradient<V, S>(ref site, u, channel);
        if (v.Length > 0)
        {
            var ramp = Vec<T, V>.Load(ref site, v, channel);
            du -= new Vec<T, V>(site.UnlessLast(Axis.X, ramp.X), site.UnlessLast(Axis.Y, ramp.Y),
                site.HasDepth ? site.UnlessLast(Axis.Z, ramp.Z) : V.Zero);
        }
        du.Store(ref site, target, channel);
    }
}

/// <summary>The symmetrised gradient Ev = ½(Dv + (Dv)ᵀ) of a vector field.</summary>
internal readonly struct Strain<T>(Differences<T> d, Field<T> v) : IDerivative<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T half = T.CreateTruncating(0.5);

    [MethodImpl(AggressiveInlining)]
    public static int Components(int axes) => axes * axes;

    [MethodImpl(AggressiveInlining)]
    void IDerivative<T>.Store<V, S>(ref S site, Field<T> target, int channel)
    {
        for (int row = 0, axes = site.HasDepth ? 3 : 2; row < axes; row++)
        {
            Row<V, S>(ref site, row, channel).Store(ref site, target, row * axes * site.Channels + channel);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private Vec<T, V> Row<V, S>(ref S site, int row, int channel) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        V x = V.Zero, y = V.Zero, z = V.Zero;
        for (int axis = 0; axis < (site.HasDepth ? 3 : 2); axis++)
        {
            var dv = d.Gradient<V, S>(ref site, v, axis * site.Channels + channel);
            V across = row == 0 ? dv.X : row == 1 ? dv.Y : dv.Z, own = axis == row ? V.One : V.Zero;
            x = V.MultiplyAdd(own, dv.X, axis == 0 ? x + across : x);
            y = V.MultiplyAdd(own, dv.Y, axis == 1 ? y + across : y);
            z = V.MultiplyAdd(own, dv.Z, axis == 2 ? z + across : z);
        }
        return V.Of(half) * new Vec<T, V>(x, y, z);
    }
}

/// <summary>Stores a derivative.</summary>
internal readonly struct Derive<T, TDerivative>(TDerivative b, Field<T> target) : IKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TDerivative : unmanaged, IDerivative<T>
{
    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site)
    {
        for (int c = 0; c < site.Channels; c++)
        {
            b.Store<V, S>(ref site, target, c);
        }
    }
}

/// <summary>A derivative of some unknowns as an operator, given what adds its adjoint.</summary>
internal sealed class Derivative<T, TDerivative>(
    Backend<T> backend, Grid grid, long unknowns, Func<Field<T>, TDerivative> of, Action<Field<T>, Field<T>> addAdjoint)
    : BoundOperator<T>(new Outline(TDerivative.Components(grid.Axes) * grid.Samples, unknowns), backend)
    where T : unmanaged, IFloatingPointIeee754<T> where TDerivative : unmanaged, IDerivative<T>
{
    public override void Apply(Field<T> x, Field<T> y) => Backend.Run(grid, new Derive<T, TDerivative>(of(x), y));

    public override void Adjoint(Field<T> y, Field<T> x)
    {
        Backend.Clear(x);
        addAdjoint(y, x);
    }

    public override void AddAdjoint(Field<T> y, Field<T> x) => addAdjoint(y, x);

    private sealed class Outline(long rows, long columns) : Operator(rows, columns)
    {
        internal override BoundOperator<TOther> Bind<TOther>(Backend<TOther> backend) =>
            throw new NotSupportedException("A derivative is made on its back end.");
    }
}
