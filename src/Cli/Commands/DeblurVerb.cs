using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary><c>gpu-admm deblur</c>.</summary>
internal sealed class DeblurVerb() : PictureVerb("deblur", "Undo a known blur.")
{
    public override string[] Examples =>
    [
        "deblur photo.png -o sharp.png --psf gaussian:2",
        "deblur photo.png -o sharp.png --psf motion:15,30",
        "deblur stack.tif -o sharp.tif --psf bead.tif --noise poisson",
    ];

    protected override Flag[] OwnOptions => [Flags.Psf, DeblurModel.Boundary, DeblurModel.NoNormalize];

    protected override Model CreateModel(Arguments arguments, MemoryBudget budget) => new DeblurModel(arguments, budget);
}

internal sealed class DeblurModel : Model<DeblurOptions>
{
    public static readonly Flag
        Boundary = new("--boundary", "unknown|reflect", "What the blur saw beyond the frame [default: unknown]"),
        NoNormalize = new("--no-normalize", null, "Use a kernel file as it is, instead of scaling it to sum to 1");

    private readonly BlurKernel kernel;

    public DeblurModel(Arguments arguments, MemoryBudget budget)
        : base(arguments, budget, new() { Boundary = (Boundary)(arguments[Boundary]?.Choice(Names.Boundaries) ?? 0) }) =>
        kernel = new(arguments.Required(Flags.Psf), normalize: !arguments.Has(NoNormalize), budget);

    public override string Suspect => "that --psf is the blur of this input";

    public override Footprint FootprintOf<T>(RasterInfo source)
    {
        Shape shape = source.Shape;
        long solver = kernel.WideExtents(shape.Rank) is { } extents
            ? MemoryEstimate.DeblurByFft<T>(shape, extents, Outline(source))
            : MemoryEstimate.Deblur<T>(shape, kernel.For(shape.Rank), Outline(source));
        return kernel.FootprintFor(shape.Rank) + Solving<T>(source, solver, shape.Length);
    }

    public override Report Solve<T>(Frame<T> frame) => TotalVariation.Deblur<T>(
        frame.Input, frame.Output, frame.Source.Shape, kernel.For(frame.Source.Shape.Rank), OptionsFor(frame),
        frame.Device, frame.Progress, frame.Cancellation);
}
