using System.Numerics;
using System.Runtime.CompilerServices;
using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>What a restoring command asks of the library for each frame. Several threads may use it at once.</summary>
internal abstract class Model
{
    public abstract RestoreOptions Options { get; }

    public abstract bool CanSplit { get; }

    /// <summary>The options in one file's units, since a camera's numbers are given as they are stored.</summary>
    public virtual RestoreOptions OptionsIn(RasterInfo file) => Options is { Gain: null, Offset: null } ? Options
        : Options with { Gain = Options.Gain / file.Scale.FullScale, Offset = Options.Offset / file.Scale.FullScale };

    /// <summary>What to check if a solve ends far from its tolerance, since the data may contradict it.</summary>
    public virtual string? Suspect => null;

    /// <summary>The raster that receives the results; null if that is the source itself.</summary>
    /// <exception cref="ArgumentException">The source does not suit the model.</exception>
    public virtual RasterInfo? DescribeTarget(RasterInfo source, SampleType? type) =>
        source.Differs(type) ? source.As(type!.Value) : null;

    public virtual Raster Target(Raster source, SampleType? type) =>
        DescribeTarget(source.Info, type) is { } info ? source.ConvertTo(info.SampleType) : source;

    /// <summary>The memory of the model's own files, and of solving a frame.</summary>
    /// <param name="source">The input's header.</param>
    /// <exception cref="ArgumentException">The source does not suit the model.</exception>
    public abstract Footprint FootprintOf<T>(RasterInfo source) where T : unmanaged, IFloatingPointIeee754<T>;

    /// <summary>Decodes the model's own files, once a job is known to fit.</summary>
    public abstract void Load();

    /// <summary>Why the options, though valid, are probably not what was meant for this file; usually nothing.</summary>
    public virtual IEnumerable<string> Doubts(Raster source) => source.FullScale > 1 && Options.Sigma is > 1 and var sigma
        ? [$"--sigma is on a scale where white is 1; for {Text.Of(sigma, "R")} grey levels, "
            + $"write {Text.Of(sigma, "R")}/{Text.Of(source.FullScale, "R")}."]
        : [];

    public abstract Report Solve<T>(Frame<T> frame) where T : unmanaged, IFloatingPointIeee754<T>;

    /// <summary>What a frame looks like without the model, for previews and quality measures.</summary>
    public virtual double[] Unrestored(Raster source, int frame) => source.GetFrame<double>(frame);
}

/// <summary>A model, with the options that all models share read from the command line.</summary>
internal abstract class Model<TOptions> : Model where TOptions : RestoreOptions
{
    private readonly SideImage? pixelWeights;

    protected Model(Arguments arguments, MemoryBudget budget, TOptions own)
    {
        Options = ModelOptions.Read(arguments, own);
        pixelWeights = arguments[Flags.PixelWeights] is { } file ? new SideImage(file, budget) : null;
    }

    public sealed override TOptions Options { get; }

    public sealed override bool CanSplit => pixelWeights is null && LargeFile.CanSplit(Options);

    /// <summary>
    /// Whether missing pixels are left out of the data term. Otherwise they are bridged, or the model sees to them.
    /// </summary>
    protected virtual bool WeighsMissing => true;

    protected bool HasPixelWeights => pixelWeights is not null;

    /// <summary>The options for <see cref="MemoryEstimate"/>, to which one number stands for the pixel weights.</summary>
    protected TOptions Outline(RasterInfo source) =>
        MayWeigh(source) ? Options with { PixelWeights = new double[] { 1 } } : Options;

    public override void Load() => pixelWeights?.Load();

    public TOptions OptionsFor<T>(Frame<T> frame) where T : unmanaged, IFloatingPointIeee754<T> =>
        OptionsFor(frame.Source, frame.Index) is var options && frame.Leader is { } leader
            ? leader.KeepChoices(options) : options;

    /// <summary>The options for one file, with its own spacing unless one was given.</summary>
    public TOptions OptionsFor(Raster source, int frame = 0)
    {
        var options = (TOptions)OptionsIn(source.Info);
        options = options.Spacing is null && source.Spacing is { } own ? options with { Spacing = own } : options;
        double[]? weights = pixelWeights?.Pixels(source.Shape, frame, weight => weight);
        bool[] missing = WeighsMissing && source.Info.HasMissing ? source.FindMissing(frame) : [];
        // A frame without data has nothing to fit either way. A pixel that lacks only some channels keeps their stand-ins.
        int pixels = missing is [_, ..] && missing.Contains(false) ? (int)source.Shape.Pixels : 0;
        int channels = source.Shape.Channels;
        for (int pixel = 0; pixel < pixels; pixel++)
        {
            if (!missing.AsSpan(pixel * channels, channels).Contains(false))
            {
                (weights ??= [.. Enumerable.Repeat(1.0, pixels)])[pixel] = 0;
            }
        }
        return weights is null ? options : options with { PixelWeights = weights };
    }

    /// <summary>A solve that takes so many bytes and so many samples of frames, with what all models add.</summary>
    protected Footprint Solving<T>(RasterInfo source, long bytes, long samples)
    {
        // Transparent pixels are filled by way of a flag and a queue.
        int perPixel = (MayWeigh(source) ? sizeof(double) : 0) + (source.HasAlpha ? sizeof(bool) + sizeof(int) : 0);
        return new Footprint(0, bytes + samples * Unsafe.SizeOf<T>() + perPixel * source.Shape.Pixels)
            + (pixelWeights?.FootprintBeside(source) ?? default);
    }

    private bool MayWeigh(RasterInfo source) => pixelWeights is not null || (WeighsMissing && source.Scale.NoData is not null);
}

/// <summary>One frame on its way through a model. The result takes the input's place.</summary>
internal sealed record Frame<T>(
    FrameSamples<T> Samples, DeviceSlot Slot, IProgress<SolveProgress> Progress, CancellationToken Cancellation)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The solve of another frame, whose choices this one is to keep.</summary>
    public Report? Leader { get; init; }

    public Raster Source => Samples.Source;

    /// <summary>The slot's, told that each frame is a job.</summary>
    public Device Device => Slot.Device with { Jobs = int.CreateSaturating((long)Slot.Device.Jobs * Source.Frames) };

    public int Index => Samples.Index;

    public T[] Input => Samples.Input;

    public T[] Output => Samples.Input;
}
