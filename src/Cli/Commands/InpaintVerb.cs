using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary><c>gpu-admm inpaint</c>.</summary>
internal sealed class InpaintVerb() : RestoreVerb("inpaint", "Fill in missing pixels.")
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
        return file is null && source.SampleType < SampleType.Float16
            ? throw new ArgumentException("--mask nan needs floating-point samples, and this file has integers.")
            : base.DescribeTarget(source, type);
    }

    public override Raster Target(Raster source, SampleType? type)
    {
        Raster target = base.Target(source, type);
        if (fromAlpha)
        {
            target.MakeHolesOpaque();
        }
        return target;
    }

    public override Footprint FootprintOf<T>(RasterInfo source)
    {
        Shape shape = source.Shape;
        long mask = fromAlpha || file is not null ? shape.Pixels : (sizeof(float) + sizeof(bool)) * shape.Length;
        return (file?.FootprintBeside(source) ?? default)
            + Solving<T>(source, mask + MemoryEstimate.Inpaint<T>(shape, Outline), shape.Length);
    }

    public override void Load()
    {
        base.Load();
        file?.Load();
    }

    public override string? Doubt(Raster source) =>
        Enumerable.Range(0, source.Frames).Any(frame => Missing(source, frame).Contains(true))
            ? base.Doubt(source)
            : "the mask marks no pixel as missing.";

    public override Report Solve<T>(Frame<T> frame) => TotalVariation.Inpaint<T>(
        frame.Input, frame.Output, frame.Source.Shape, Missing(frame.Source, frame.Index), OptionsFor(frame),
        frame.Device, frame.Progress, frame.Cancellation);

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
        : file is null ? Array.ConvertAll(source.GetFrame<float>(frame), float.IsNaN)
        : file.Pixels(source, frame, value => value != 0);
}
