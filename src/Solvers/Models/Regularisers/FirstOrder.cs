namespace GpuAdmm.Solvers;

/// <summary>Total variation, w·Σ H(|Du|), in either norm and with or without Huber's function.</summary>
internal sealed class FirstOrder(Variation variation) : Regulariser
{
    public override Variation? Variation => variation;

    public override Regularizer? WeighsLike => variation.IsSmoothed ? Regularizer.Isotropic : null;

    public override double? Overshoot => 0;

    public override double WeightScale(Grid grid, Spacing spacing, double channelPower) =>
        variation.IsAnisotropic && spacing.Steepness(grid) is > 0 and var steepness ? 1.6 / steepness
        : base.WeightScale(grid, spacing, channelPower);

    public override Term<T>[] Terms<T>(Backend<T> backend, Smoothing smoothing)
    {
        var (grid, spacing, weight, threshold, penalty) = smoothing;
        var d = new Gradient(grid, spacing).Bind(backend);
        Slope<T> SlopeOf(Field<T> u) => new(new(spacing), u, default);
        Term<T> term = variation.IsAnisotropic
            ? new NormTerm<T, Anisotropic<T>, Slope<T>>(backend, Pointwise<T>.L1(backend, weight), d, grid, SlopeOf, weight)
            : new NormTerm<T, Isotropic<T>, Slope<T>>(backend,
                Pointwise<T>.Groups(backend, weight, grid.Axes * grid.Channels, threshold), d, grid, SlopeOf, weight, threshold);
        term.Penalty = penalty;
        return [term];
    }
}
