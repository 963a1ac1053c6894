using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary><c>gpu-admm denoise</c>.</summary>
internal sealed class DenoiseVerb() : PictureVerb("denoise", "Remove noise from images, stacks and arrays.")
{
    public override string[] Examples =>
    [
        "denoise photo.jpg -o clean.png",
        "denoise photo.png -o clean.png --weight 0.1 --preview compare.png",
        "denoise scans -o clean --skip-existing --json",
        "denoise stack.tif -o clean.tif --spacing 3,1,1 --memory 512MB",
        "denoise cells.tif -o clean.tif --regularizer auto --smooth-time",
        "denoise counts.npy -o clean.npy --noise poisson",
    ];

    protected override Flag[] OwnOptions =>
        [Flags.SmoothTime, DenoiseModel.Algorithm, DenoiseModel.Penalty, DenoiseModel.FixedPenalty, DenoiseModel.Relaxation];

    protected override Model CreateModel(Arguments arguments, MemoryBudget budget) => new DenoiseModel(arguments, budget);
}

internal sealed class DenoiseModel(Arguments arguments, MemoryBudget budget)
    : Model<DenoiseOptions>(arguments, budget, Parse(arguments))
{
    public static readonly Flag
        Algorithm = new("--algorithm", "NAME", $"{Text.OneOf(Names.Algorithms)} [default: local steps, then primal if quicker]"),
        Penalty = new("--penalty", "RHO", "The penalty to start with [default: from the weight and the image]"),
        FixedPenalty = new("--fixed-penalty", null, "Keep the penalty as it starts, instead of adapting it"),
        Relaxation = new("--relaxation", "FACTOR", "Over-relaxation, between 0 and 2; 1 switches it off [default: tuned]");

    private readonly bool smoothsTime = arguments.Has(Flags.SmoothTime) && !arguments.Has(Flags.PixelWeights);

    public override RestoreOptions OptionsIn(RasterInfo file) => (DenoiseOptions)base.OptionsIn(file) is var options
        && smoothsTime && file.Shape.Depth > 1 && options is { Weight: null, Spacing: null, Noise: not Noise.Impulse }
        ? options with { ChooseTimeStep = true } : options;

    /// <summary>Plain denoising converts each frame into the solver's own memory.</summary>
    public override Footprint FootprintOf<T>(RasterInfo source) =>
        Solving<T>(source, MemoryEstimate.Denoise<T>(source.Shape, Outline(source)),
            CanSplit && !smoothsTime ? 0 : source.Shape.Length);

    /// <summary>Least squares keeps its fast routes, and its blocks, on a picture whose holes are bridged.</summary>
    protected override bool WeighsMissing =>
        HasPixelWeights || (Options is { Noise: not Noise.Gaussian, Weight: not 0 } && !smoothsTime);

    public override Report Solve<T>(Frame<T> frame) => OptionsFor(frame) is var options
        && frame.Source.Info.HasMissing && options is { Weight: null, Noise: Noise.Gaussian, PixelWeights.IsEmpty: true }
        ? frame.Samples.DenoiseKnown(options, chosen => Solve(frame, chosen), frame.Cancellation) : Solve(frame, options);

    private static Report Solve<T>(Frame<T> frame, DenoiseOptions options)
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        Shape shape = frame.Source.Shape;
        Denoiser<T> denoiser = frame.Slot.Plan(
            plan => plan.Shape == shape && Same(plan.Options, options),
            () => new Denoiser<T>(shape, options, frame.Device));
        return frame.Samples.Denoise(denoiser, frame.Progress, frame.Cancellation);
    }

    private static DenoiseOptions Parse(Arguments arguments)
    {
        DenoiseOptions options = new()
        {
            Penalty = arguments[Penalty]?.Positive(),
            AdaptivePenalty = !arguments.Has(FixedPenalty),
            Relaxation = arguments[Relaxation] is not { } value ? null
                : value.Number() is > 0 and < 2 and var factor ? factor : throw value.Refusal("a number between 0 and 2"),
        };
        return arguments[Algorithm] is { } name ? options with { Algorithm = (Algorithm)name.Choice(Names.Algorithms) } : options;
    }

    // Records compare lists by reference, and each calibrated file brings a list of its own.
    private static bool Same(DenoiseOptions a, DenoiseOptions b) => ReferenceEquals(a, b)
        || (a with { Spacing = null } == b with { Spacing = null } && (a.Spacing ?? []).SequenceEqual(b.Spacing ?? []));
}
