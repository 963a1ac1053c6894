namespace GpuAdmm.Cli;

/// <summary>Reads the options that all models share.</summary>
internal static class ModelOptions
{
    /// <exception cref="UsageException">A value is wrong, or two options contradict each other.</exception>
    public static TOptions Read<TOptions>(Arguments arguments, TOptions own) where TOptions : RestoreOptions
    {
        TOptions options = own with
        {
            Weight = arguments[Flags.Weight] is { IsAuto: false } weight ? weight.NotNegative() : null,
            Sigma = arguments[Flags.Sigma] is { IsAuto: false } sigma ? sigma.NotNegative() : null,
            Gain = arguments[Flags.Gain] is { IsAuto: false } gain ? gain.Positive() : null,
            Offset = arguments[Flags.Offset] is { IsAuto: false } offset ? offset.Number() : null,
            Noise = (Noise?)arguments[Flags.Noise]?.Choice(Names.Noises) ?? own.Noise,
            Regularizer = (Regularizer?)arguments[Flags.Regularizer]?.Choice(Names.Regularizers) ?? own.Regularizer,
            HuberThreshold = arguments[Flags.HuberThreshold]?.Positive(),
            Spacing = arguments[Flags.Spacing] is { } spacing ? Array.ConvertAll(spacing.Split(), step => step.Positive()) : null,
            SeparateChannels = arguments.Has(Flags.SeparateChannels),
            LowerBound = arguments[Flags.LowerBound]?.Number() ?? own.LowerBound,
            UpperBound = arguments[Flags.UpperBound]?.Number() ?? own.UpperBound,
            Tolerance = arguments[Flags.Tolerance]?.NotNegative() ?? own.Tolerance,
            MaxIterations = arguments[Flags.MaxIterations]?.Count() ?? own.MaxIterations,
        };
        string? conflict = options switch
        {
            { Weight: not null, Sigma: not null } => "--sigma chooses the weight, so it cannot go with a given --weight.",
            { Weight: not null, Gain: not null } => "--gain chooses the weight, so it cannot go with a given --weight.",
            { Weight: not null } when arguments.Has(Flags.SharedWeight) => "--shared-weight cannot go with a given --weight.",
            { Weight: not null, Offset: not null, Noise: Noise.Gaussian } =>
                "With a given --weight, --offset needs --noise poisson.",
            { Sigma: not null, Gain: not null } => "--sigma and --gain each give the noise's level; use one.",
            { Noise: Noise.Impulse } and not { Gain: null, Offset: null } => "--gain and --offset do not apply to impulse noise.",
            { Regularizer: Regularizer.Auto } and not DenoiseOptions { Weight: null, Noise: not Noise.Impulse } =>
                "--regularizer auto is for denoise, with an automatic weight and gaussian or poisson noise.",
            { HuberThreshold: not null, Regularizer: not Regularizer.Huber } => "--huber-threshold needs --regularizer huber.",
            { Spacing.Count: > 3 } => "--spacing takes one number for each axis, at most three, with decimal points.",
            _ => options.LowerBound > options.UpperBound ? "--lower-bound is above --upper-bound." : null,
        };
        return conflict is null ? options : throw new UsageException(conflict);
    }
}
