namespace GpuAdmm.Solvers;

/// <summary>What the <see cref="Driver"/> needs of an algorithm.</summary>
internal interface IIteration
{
    void Step();

    /// <summary>Judges the current iterate. On a device this is the only wait.</summary>
    Measurement Measure();

    /// <summary>Multiplies the penalty, as far as the driver lets <see cref="Measurement.PenaltyFactor"/> have its way.</summary>
    void ScalePenalty(double factor) { }
}

/// <summary>The result of one stopping test.</summary>
/// <param name="Objective">The objective at the iterate.</param>
/// <param name="Error">The relative duality gap, or the largest scaled residual.</param>
/// <param name="IsGap">Which of the two it is.</param>
/// <param name="PenaltyFactor">The change of penalty that would balance the error's parts; 1 for none.</param>
/// <param name="Verdict">Set when the algorithm has found that it cannot succeed.</param>
internal readonly record struct Measurement(
    double Objective, double Error, bool IsGap, double PenaltyFactor = 1, Status? Verdict = null)
{
    /// <summary>The report of a job that needs no step.</summary>
    public static Report NothingToSolve => OfGap(0, 0).ToReport(Status.Converged, 0);

    public static Measurement OfGap(double objective, double gap, double penaltyFactor = 1) =>
        new(objective, gap <= 0 ? 0 : gap / Math.Abs(objective), IsGap: true, penaltyFactor);

    public Report ToReport(Status status, int iterations) => new()
    {
        Status = status,
        Iterations = iterations,
        Objective = Objective,
        RelativeGap = IsGap ? Error : null,
        Residual = IsGap ? null : Error,
    };
}
