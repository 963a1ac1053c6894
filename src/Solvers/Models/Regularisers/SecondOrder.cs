namespace GpuAdmm.Solvers;

/// <summary>w·Σ|Hu|, the Frobenius norm of the second differences (Lefkimmiatis, Bourquard and Unser).</summary>
internal sealed class SecondOrder : Regulariser
{
    public override Variation? Variation => new(IsSecondOrder: true);

    /// <summary>Results ring a little past the data's range, and come nowhere near this.</summary>
    public override double? Overshoot => 1;

    public override double WeightScale(Grid grid, Spacing spacing, double channelPower) =>
        0.55 * spacing.Finest(grid) * base.WeightScale(grid, spacing, channelPower);

    public override Term<T>[] Terms<T>(Backend<T> backend, Smoothing smoothing)
    {
        var (grid, spacing, weight, _, penalty) = smoothing;
        var norm = Pointwise<T>.Groups(backend, weight, Curvature<T>.Components(grid.Axes) * grid.Channels);
        return [new NormTerm<T, Isotropic<T>, Curvature<T>>(
            backend, norm, new Hessian(grid, spacing).Bind(backend), grid, u => new(spacing, u), weight)
            { Penalty = spacing.Finest(grid) * penalty }];
    }
}
