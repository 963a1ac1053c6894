namespace GpuAdmm.Solvers;

/// <summary>The regularisers that have fused denoisers.</summary>
/// <param name="IsAnisotropic">Whether a site's norm is the sum of absolute values, rather than Euclidean.</param>
/// <param name="IsSmoothed">Whether Huber's function rounds that norm off near 0.</param>
/// <param name="IsSecondOrder">Whether it is the norm of the Hessian, rather than of the gradient.</param>
internal readonly record struct Variation(bool IsAnisotropic = false, bool IsSmoothed = false, bool IsSecondOrder = false)
{
    /// <summary>Huber's δ in a solver's units, given the caller's unit and the data's mean distance from their mean.</summary>
    public double Threshold(RestoreOptions options, Grid grid, double scale, Func<double> deviation) => !IsSmoothed ? 0
        : options.HuberThreshold / scale ?? 0.04 * deviation() / Spacing.Of(options.Spacing).Finest(grid);
}
