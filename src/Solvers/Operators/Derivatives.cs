namespace GpuAdmm.Solvers;

/// <summary>What a regulariser takes the norm of: at each site, some rows of one vector for each channel.</summary>
internal interface IDerivative<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    static abstract int Rows(int axes);

    Vec<T, V> At<V, S>(ref S site, int row, int channel) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>;
}

/// <summary>Du, less the vector field v if there is one. Where Du has no difference, v is not counted either.</summary>
internal readonly struct Slope<T>(Differences<T> d, Field<T> u, Field<T> v) : IDerivative<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    public static int Rows(int axes) => 1;

    [MethodImpl(AggressiveInlining)]
    Vec<T, V> IDerivative<T>.At<V, S>(ref S site, int row, int channel)
    {
        var du = d.Gradient<V, S>(ref site, u, channel);
        if (v.Length > 0)
        {
            var ramp = Vec<T, V>.Load(ref site, v, channel);
            du -= new Vec<T, V>(site.UnlessLast(Axis.X, ramp.X), site.UnlessLast(Axis.Y, ramp.Y),
                site.HasDepth ? site.UnlessLast(Axis.Z, ramp.Z) : V.Zero);
        }
        return du;
    }
}

/// <summary>The symmetrised gradient Ev = ½(Dv + (Dv)ᵀ) of a vector field.</summary>
internal readonly struct Strain<T>(Differences<T> d, Field<T> v) : IDerivative<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T half = T.CreateTruncating(0.5);

    [MethodImpl(AggressiveInlining)]
    public static int Rows(int axes) => axes;

    [MethodImpl(AggressiveInlining)]
    Vec<T, V> IDerivative<T>.At<V, S>(ref S site, int row, int channel)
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
