using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary><c>gpu-admm inpaint</c>.</summary>
internal sealed class InpaintVerb() : PictureVerb("inpaint", "Fill in missing pixels.")
{
    public override Flag[] Options => Array.ConvertAll(base.Options, flag => flag != Flags.Weight ? flag
        : flag with { Description = "Denoise the known pixels too; without it they are kept exactly" });

    public override string[] Examples =>
    [
        "inpaint photo.png -o mended.png --mask scratches.png",
        "inpaint erased.png -o mended.png --mask alpha",
        "inpaint heights.npy -o filled.npy --mask nan --weight auto",
    ];

    protected override Flag[] OwnOptions => [Flags.Mask];

    protected override Model CreateModel(Arguments arguments, MemoryBudget budget) => new InpaintModel(arguments, budget);
}

internal sealed class InpaintModel : Model<InpaintOptions>
{
    private readonly SideImage? file;
    private readonly bool fromAlpha;

    public InpaintModel(Arguments arguments, MemoryBudget budget)
        : base(arguments, budget, new() { Denoise = AsksToDenoise(arguments) })
    {
        Value mask = arguments.Required(Flags.Mask);
        fromAlpha = mask.Is("alpha");
        file = fromAlpha || mask.Is("nan") ? null : new(mask, budget);
    }

    /// <summary>Where the source's alpha is the mask, the target is a copy.</summary>
    public override RasterInfo? DescribeTarget(RasterInfo source, SampleType? type)
    {
        if (fromAlpha)
        {
            return source.HasAlpha ? source.As(type ?? source.SampleType)
                : throw new ArgumentException("--mask alpha needs an alpha channel, and this file has none.");
        }
        return file is null && source is { SampleType: < SampleType.Float16, Scale.NoData: null }
            ? throw new ArgumentException(
                "--mask nan needs floating-point samples or a nodata value, and this file has integers.")
            : base.DescribeTarget(source, type);
    }

    public override Raster Target(Raster source, SampleType? type)
    {
        Raster target = base.Target(source, type);
        if (fromAlpha)
        {
            target.MakeHolesOpaque();
        }
        return target.With(target.Info with { ShowsMissing = target.Info.HasMissing });
    }

    public override Footprint FootprintOf<T>(RasterInfo source)
    {
        Shape shape = source.Shape;
        long mask = fromAlpha || file is not null ? shape.Pixels : (sizeof(float) + sizeof(bool)) * shape.Length;
        return (file?.FootprintBeside(source) ?? default)
            + Solving<T>(source, mask + MemoryEstimate.Inpaint<T>(shape, Outline(source)), shape.Length);
    }

    public override void Load()
    {
        base.Load();
        file?.Load();
    }

    protected override bool WeighsMissing => false;

    public override IEnumerable<string> Doubts(Raster source) =>
        Enumerable.Range(0, source.Frames).Any(frame => Missing(source, frame).Contains(true))
            ? [.. base.Doubts(source), .. new[] { file?.Noise.Doubt }.OfType<string>()]
            : ["the mask marks no pixel as missing."];

    /// <summary>What the file lacks is no data either, but stays missing unless the mask marks it.</summary>
    public override Report Solve<T>(Frame<T> frame)
    {
        bool[] marked = Missing(frame.Source, frame.Index);
        bool[] lacking = frame.Source.Info.HasMissing ? frame.Source.FindMissing(frame.Index) : [];
        int each = Math.Max(lacking.Length / marked.Length, 1);
        Report report = TotalVariation.Inpaint<T>(
            frame.Input, frame.Output, frame.Source.Shape,
            lacking.Length == 0 ? marked : [.. lacking.Select((lacks, i) => lacks || marked[i / each])], OptionsFor(frame),
            frame.Device, frame.Progress, frame.Cancellation);
        for (int i = 0; i < lacking.Length; i++)
        {
            frame.Output[i] = lacking[i] && !marked[i / each] ? T.NaN : frame.Output[i];
        }
        return report;
    }

    /// <summary>The holes are black.</summary>
    public override double[] Unrestored(Raster source, int frame)
    {
        double[] samples = source.GetFrame<double>(frame);
        bool[] missing = Missing(source, frame);
        for (int i = 0, each = samples.Length / missing.Length; i < samples.Length; i++)
        {
            samples[i] = missing[i / each] ? 0 : samples[i];
        }
        return samples;
    }

    private static bool AsksToDenoise(Arguments arguments) => arguments[Flags.Weight] is { } weight ? weight.IsAuto
        : Array.Exists([Flags.Sigma, Flags.Gain, Flags.Offset, Flags.SharedWeight], arguments.Has);

    /// <summary>One for each pixel; or for each sample, since NaN can strike one channel alone.</summary>
    private bool[] Missing(Raster source, int frame) =>
        fromAlpha ? source.FindHoles(frame)
        : file is not null ? file.Pixels(source.Shape, frame, value => !(Math.Abs(value) <= file.Noise.Threshold))
        : source.Info.HasMissing ? source.FindMissing(frame) : Array.ConvertAll(source.GetFrame<float>(frame), float.IsNaN);
}
