using System.Numerics;
using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>What a restoring command asks of the library for each frame. Several threads may use it at once.</summary>
internal abstract class Model
{
    public abstract RestoreOptions Options { get; }

    /// <summary>The raster that receives the results: the source itself, unless the type or the shape changes.</summary>
    /// <exception cref="ArgumentException">The source does not suit the model.</exception>
    public virtual Raster Target(Raster source, SampleType? type) =>
        type is { } other && other != source.SampleType ? source.ConvertTo(other) : source;

    /// <summary>Why the options, though valid, are probably not what was meant for this file; usually null.</summary>
    public virtual string? Doubt(Raster source) => source.FullScale > 1 && Options.Sigma is > 1 and var sigma
        ? $"--sigma is on a scale where white is 1; for {Text.Of(sigma, "R")} grey levels, "
            + $"write {Text.Of(sigma, "R")}/{Text.Of(source.FullScale, "R")}."
        : null;

    public abstract Report Solve<T>(Frame<T> frame) where T : unmanaged, IFloatingPointIeee754<T>;

    /// <summary>What a frame looks like without the model, in the target's shape, for previews and quality measures.</summary>
    public virtual double[] Unrestored(Raster source, int frame) => source.GetFrame<double>(frame);
}

/// <summary>A model, with the options that all models share read from the command line.</summary>
internal abstract class Model<TOptions> : Model where TOptions : RestoreOptions
{
    private readonly SideImage? pixelWeights;

    protected Model(Arguments arguments, TOptions own)
    {
        Options = own with
        {
            Weight = arguments[Flags.Weight] is { IsAuto: false } weight ? weight.NotNegative() : null,
            Sigma = arguments[Flags.Sigma] is { IsAuto: false } sigma ? sigma.NotNegative() : null,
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
        string? conflict = Options switch
        {
            { Weight: not null, Sigma: not null } => "--sigma chooses the weight, so it cannot go with a given --weight.",
            { HuberThreshold: not null, Regularizer: not Regularizer.Huber } => "--huber-threshold needs --regularizer huber.",
            { Spacing.Count: > 3 } => "--spacing takes one number for each axis, at most three, with decimal points.",
            _ => Options.LowerBound > Options.UpperBound ? "--lower-bound is above --upper-bound." : null,
        };
        if (conflict is not null)
        {
            throw new UsageException(conflict);
        }
        pixelWeights = arguments[Flags.PixelWeights] is { } file ? new SideImage(file) : null;
    }

    public sealed override TOptions Options { get; }

    /// <summary>The options for one file, with its own spacing unless one was given.</summary>
    public virtual TOptions OptionsFor(Raster source, int frame = 0)
    {
        TOptions options = Options.Spacing is null && source.Spacing is { } own ? Options with { Spacing = own } : Options;
        return pixelWeights is null ? options : options with { PixelWeights = pixelWeights.Pixels(source, frame) };
    }
}

/// <summary>One frame on its way through a model. The result goes to the output, which may be the input.</summary>
internal sealed record Frame<T>(
    FrameSamples<T> Samples, DeviceSlot Slot, IProgress<SolveProgress> Progress, CancellationToken Cancellation)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public Raster Source => Samples.Source;

    public int Index => Samples.Index;

    public T[] Input => Samples.Input;

    public T[] Output => Samples.Output;
}
