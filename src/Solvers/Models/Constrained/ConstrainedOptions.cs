using GpuAdmm.Solvers;
using GpuAdmm.Splitting;

namespace GpuAdmm;

/// <summary>
/// The options of constrained total variation. The data are met exactly, so there is no weight, noise level or pixel weight,
/// and giving one is refused.
/// </summary>
public sealed record ConstrainedOptions : RestoreOptions
{
    /// <summary>
    /// The method; ADMM by default. <see cref="Method.BregmanOperatorSplitting"/> takes more and far cheaper steps when no
    /// transform diagonalises the operator.
    /// </summary>
    public Method Method { get; init => field = Require.Defined(value); } = Method.Admm;
}
