namespace GpuAdmm.Solvers;

/// <summary>A model on a back end: regulariser + h(Kx) + h(x), where either of the last two may be absent.</summary>
/// <param name="Grid">The image's grid.</param>
/// <param name="Roughness">The regulariser.</param>
/// <param name="Sensed">The data seen through an operator.</param>
/// <param name="Direct">The data seen directly, and the bounds.</param>
/// <param name="Force">Where those two leave their pull.</param>
/// <param name="Metric">The image's metric.</param>
internal sealed record Model<T>(
    Grid Grid, Roughness<T> Roughness, DataTerm<T>? Sensed, DataTerm<T>? Direct, Field<T> Force, Metric<T> Metric)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Whether the direct term is the only one and is bounded, which gives a true duality gap.</summary>
    public bool IsCertified { get; init; }

    /// <summary>Set if the sensed data are to be met exactly.</summary>
    public Constraint<T>? Constraint { get; init; }

    /// <summary>Whether every term is piecewise linear.</summary>
    public bool IsLinear { get; init; }

    public double Relaxation { get; init; }

    public bool FixedDataPenalty { get; init; }

    /// <summary>What residuals are measured against when the objective itself is all but 0.</summary>
    public double LeastObjective { get; init; }
}
