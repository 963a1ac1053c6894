namespace GpuAdmm.Solvers;

/// <summary>How a prediction v is held to a datum f. The first three are those of <see cref="Noise"/>.</summary>
internal enum Fit { Gaussian, Impulse, Poisson, Exact, None }

/// <summary>
/// The function h(v) = c·misfit(v, f) on lower ≤ v ≤ upper, for each sample with its datum f and its weight c. The branches
/// go the same way at every site, so one compiled kernel serves every noise.
/// </summary>
/// <remarks>
/// Where no photon was counted the divergence is c·v, taken for any v. The bound on the image already keeps v from going below
/// 0, and a second constraint would share its multiplier and leave both drifting.
/// </remarks>
internal readonly struct Loss<T>(Fit fit, Coefficient<T> data, Coefficient<T> weight, double least, double most)
    : IScalarProximal<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Square<T> square = new(weight, data);
    private readonly Absolute<T> absolute = new(weight, data);
    private readonly KullbackLeibler<T> divergence = new(weight, data);
    private readonly T lower = T.CreateTruncating(least), upper = T.CreateTruncating(most), tiny = T.CreateTruncating(1e-18);

    public Coefficient<T> Data => data;

    public bool IsExact => fit == Fit.Exact;

    /// <summary>Whether some values are ruled out.</summary>
    public bool IsConstrained => IsExact || T.IsFinite(lower) || T.IsFinite(upper);

    /// <summary>As a function for any method, in the plainest form that it has.</summary>
    public BoundFunction<T> Bind(Backend<T> backend) =>
        fit == Fit.Gaussian && weight.IsConstant && !IsConstrained ? Pointwise<T>.SquaredL2(backend, weight, data.Values)
        : Pointwise<T>.Sum(backend, this, fit is Fit.Exact or Fit.None ? Finiteness.Indicator : Finiteness.AtProx);

    /// <summary>h(v), leaving out the constraints. The divergence is large rather than infinite at 0.</summary>
    [MethodImpl(AggressiveInlining)]
    public V Value<V, S>(ref S site, int channel, V x) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
        Value<V, S, No>(ref site, channel, x);

    /// <summary>The same. A kernel that knows its fit is Gaussian says so, and the other fits are not compiled into it.</summary>
    [MethodImpl(AggressiveInlining)]
    public V Value<V, S, TGaussian>(ref S site, int channel, V x)
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> where TGaussian : struct, IFlag =>
        TGaussian.IsSet || fit == Fit.Gaussian ? square.Value(ref site, channel, x)
        : fit == Fit.Impulse ? absolute.Value(ref site, channel, x)
        : fit == Fit.Poisson ? V.IfLess(V.Zero, data.At<V, S>(ref site, channel),
            divergence.Value(ref site, channel, V.Max(x, V.Of(tiny))), weight.At<V, S>(ref site, channel) * x)
        : V.Zero;

    /// <summary>With a step of 0 this is the nearest feasible point.</summary>
    [MethodImpl(AggressiveInlining)]
    public V Prox<V, S>(ref S site, int channel, V t, V step) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
        Clamp(fit == Fit.Gaussian ? square.Prox(ref site, channel, t, step)
        : fit == Fit.Impulse ? absolute.Prox(ref site, channel, t, step)
        : fit == Fit.Poisson ? V.IfLess(V.Zero, data.At<V, S>(ref site, channel),
            divergence.Prox(ref site, channel, t, step), t - step * weight.At<V, S>(ref site, channel))
        : fit == Fit.Exact ? V.IfLess(V.Zero, weight.At<V, S>(ref site, channel), data.At<V, S>(ref site, channel), t)
        : t);

    /// <summary>The Fenchel gap h(u) + h*(−slope) + slope·u, given h(u).</summary>
    [MethodImpl(AggressiveInlining)]
    public V Gap<V, S, TGaussian>(ref S site, int channel, V u, V value, V slope)
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> where TGaussian : struct, IFlag
    {
        V lowest = Lowest(ref site, channel, slope);
        return V.MultiplyAdd(slope, u - lowest, value - Value<V, S, TGaussian>(ref site, channel, lowest));
    }

    /// <summary>The z that minimises h(z) + slope·z. Unless h is strongly convex, both bounds must be finite.</summary>
    [MethodImpl(AggressiveInlining)]
    private V Lowest<V, S>(ref S site, int channel, V slope) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        V f = data.At<V, S>(ref site, channel), c = weight.At<V, S>(ref site, channel);
        V downhill = V.IfLess(slope, V.Zero, V.Of(upper), V.Of(lower));
        return Clamp(fit == Fit.Impulse ? V.IfLess(c, V.Abs(slope), downhill, f)
            : fit == Fit.Poisson ? V.IfLess(-slope, c, c * f / (c + slope), downhill)
            : V.IfLess(V.Zero, c, fit == Fit.Gaussian ? f - slope / c : f, downhill));
    }

    [MethodImpl(AggressiveInlining)]
    private V Clamp<V>(V v) where V : unmanaged, ILane<T, V> => V.Min(V.Max(v, V.Of(lower)), V.Of(upper));
}
