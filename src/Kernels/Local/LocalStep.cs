namespace GpuAdmm.Kernels;

/// <summary>
/// A primal-dual step without extrapolation, for ½Σ c(u − f)² + w·Σ H(|Du|) with u between bounds:
/// <code>
/// p = P((p + σDu) / (1 + σδ/w));   u = clamp(u + (f − u − Dᵀp/c) / (s + β));   σ = s·m / Σ(1/h²)
/// </code>
/// The pace s rises in a line with the step's number, as in Zhu and Chan's schedule, and m is the least c that the site's
/// differences touch. Without <typeparamref name="TGeneral"/> there are no bounds, c is 1 and Huber's δ is 0.
/// </summary>
internal readonly struct LocalStep<T, V, TNorm, TGeneral>
    where T : unmanaged, IFloatingPointIeee754<T> where V : unmanaged, ILane<T, V>
    where TNorm : struct, INorm<T> where TGeneral : struct, IFlag
{
    private readonly V gain, give, kept, sigmaX, sigmaY, sigmaZ, perX, perY, perZ, radius, lower, upper, tiny;

    [MethodImpl(AggressiveInlining)]
    public LocalStep(in LocalModel<T> model, in Pace<T> pace)
    {
        gain = V.Of(pace.Gain);
        give = V.Of(pace.Give);
        kept = V.Of(pace.Kept);
        sigmaX = V.Of(pace.Sigma * model.PerX);
        sigmaY = V.Of(pace.Sigma * model.PerY);
        sigmaZ = V.Of(pace.Sigma * model.PerZ);
        perX = V.Of(model.PerX);
        perY = V.Of(model.PerY);
        perZ = V.Of(model.PerZ);
        radius = V.Of(model.Weight);
        lower = V.Of(model.Lower);
        upper = V.Of(model.Upper);
        tiny = V.Of(model.Tiny);
    }

    /// <summary>Moves p. Where the sites behind have moved theirs, <typeparamref name="TMovesImage"/> moves u as well.</summary>
    [MethodImpl(AggressiveInlining)]
    public void Ascend<TCell, TMovesImage>(ref TCell cell) where TCell : struct, ICell<T, V> where TMovesImage : struct, IFlag
    {
        V least = V.One, keep = kept;
        if (TGeneral.IsSet && cell.IsWeighted)
        {
            var rise = cell.PixelWeightRise();
            least = cell.PixelWeight() + V.Min(V.Min(rise.X, rise.Y), V.Min(rise.Z, V.Zero));
            keep = V.One / V.MultiplyAdd(give, least, V.One);
        }
        // Starting above 0 spares the root a special case, and the processor its slow subnormal numbers.
        V tally = tiny;
        Vec<T, V> t = default;
        for (int c = 0; c < cell.Channels; c++)
        {
            t = Ascent(ref cell, c, least, keep);
            tally = TNorm.Tally(t, tally, cell.HasDepth);
            if (cell.Channels > 1)
            {
                cell.SetDual(c, t);
            }
        }
        V limit = TNorm.QuickLimit(tally, radius);
        for (int c = 0; c < cell.Channels; c++)
        {
            if (cell.Channels > 1)
            {
                t = cell.Dual(c);
            }
            var p = Ball<T, TNorm>.Project(t, limit);
            if (TMovesImage.IsSet)
            {
                Descend(ref cell, c, p);
            }
            cell.SetDual(c, p);
        }
    }

    /// <summary>Moves u.</summary>
    [MethodImpl(AggressiveInlining)]
    public void Descend<TCell>(ref TCell cell) where TCell : struct, ICell<T, V>
    {
        for (int c = 0; c < cell.Channels; c++)
        {
            Descend(ref cell, c, cell.Dual(c));
        }
    }

    [MethodImpl(AggressiveInlining)]
    private void Descend<TCell>(ref TCell cell, int c, in Vec<T, V> p) where TCell : struct, ICell<T, V>
    {
        V u = cell.Image(c), force = cell.Data(c) - u, step = gain;
        if (TGeneral.IsSet && cell.IsWeighted)
        {
            V weight = cell.PixelWeight();
            force *= weight;
            step /= V.Max(weight, tiny);
        }
        var outflow = p - cell.DualBehind(c, p);
        force = V.MultiplyAdd(perX, outflow.X, V.MultiplyAdd(perY, outflow.Y, force));
        if (cell.HasDepth)
        {
            force = V.MultiplyAdd(perZ, outflow.Z, force);
        }
        u = V.MultiplyAdd(step, force, u);
        if (TGeneral.IsSet)
        {
            u = V.Min(V.Max(u, lower), upper);
        }
        cell.SetImage(c, u);
    }

    [MethodImpl(AggressiveInlining)]
    private Vec<T, V> Ascent<TCell>(ref TCell cell, int c, V least, V keep) where TCell : struct, ICell<T, V>
    {
        Vec<T, V> p = cell.Dual(c), rise = cell.Rise(c);
        if (TGeneral.IsSet)
        {
            rise = least * rise;
        }
        Vec<T, V> t =
            new(V.MultiplyAdd(sigmaX, rise.X, p.X), V.MultiplyAdd(sigmaY, rise.Y, p.Y), V.MultiplyAdd(sigmaZ, rise.Z, p.Z));
        return TGeneral.IsSet ? keep * t : t;
    }
}
