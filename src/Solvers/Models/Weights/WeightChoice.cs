namespace GpuAdmm.Solvers;

/// <summary>A weight, and the noise level that it came from, if it was chosen.</summary>
internal readonly record struct WeightChoice(double Weight, double? NoiseLevel)
{
    public NoiseModel? Noise { get; init; }

    /// <summary>The regulariser that the weight is for, if that was chosen too.</summary>
    public Regularizer? Regularizer { get; init; }

    /// <summary>The spacing that it is for, likewise.</summary>
    public double[]? Spacing { get; init; }

    public static WeightChoice For(double weight, NoiseSurvey survey) => new(weight, survey.Level) { Noise = survey.Describe() };

    /// <summary>The options, with this choice given.</summary>
    public DenoiseOptions Given(DenoiseOptions options) =>
        Stamp(Measurement.NothingToSolve).KeepChoices(options);

    public Report Stamp(Report report) =>
        report with
        {
            Weight = Weight,
            NoiseLevel = NoiseLevel,
            NoiseModel = Noise,
            Regularizer = Regularizer,
            Spacing = Spacing
        };
}
