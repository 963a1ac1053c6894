namespace GpuAdmm.Cli;

/// <summary>What to try when a result has missed its tolerance.</summary>
internal static class Advice
{
    /// <summary>The largest errors at which rounding to single precision stops a solve. A gap feels it sooner.</summary>
    private const double RoundedGap = 1e-3, RoundedResidual = 1e-4;

    /// <summary>A solve that is still far off after so many steps is unlikely to lack only steps.</summary>
    private const int ManySteps = 1000;

    /// <param name="report">A solve that stalled, or ran out of steps.</param>
    /// <param name="doubleCouldHelp">Whether it ran in single precision, and nothing else has advised on that.</param>
    /// <param name="suspect">What the user gave that may not describe the data, such as "the angles".</param>
    public static string For(Report report, bool doubleCouldHelp, string? suspect)
    {
        bool near = report.RelativeGap is { } gap ? gap <= RoundedGap : report.Residual <= RoundedResidual;
        if (report.Status != Status.Stalled)
        {
            return "the steps ran out. " + (suspect is not null && !near && report.Iterations >= ManySteps
                ? $"Check {suspect}, raise" : "Raise") + " --max-iterations, or loosen --tolerance.";
        }
        return "the error stopped falling. " + (near && doubleCouldHelp ? "Try --precision double, or a looser --tolerance."
            : !near && suspect is not null ? $"Check {suspect}, or loosen --tolerance." : "Loosen --tolerance.");
    }
}
