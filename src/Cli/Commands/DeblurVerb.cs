using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary><c>gpu-admm deblur</c>.</summary>
internal sealed class DeblurVerb() : RestoreVerb("deblur", "Undo a known blur.")
{
    public override string[] Examples =>
    [
        "deblur photo.png -o sharp.png --psf gaussian:2",
        "deblur photo.png -o sharp.png --psf motion:15,30",
        "deblur stack.tif -o sharp.tif --psf bead.tif --noise poisson",
    ];

    protected override Flag[] OwnOptions => [Flags.Psf, DeblurModel.Boundary, DeblurModel.NoNormalize];

    protected override Model CreateModel(Arguments arguments) => new DeblurModel(arguments);
}

internal sealed class DeblurModel : Model<DeblurOptions>
{
    public static readonly Flag
        Boundary = new("--boundary", "unknown|reflect", "What the blur saw beyond the frame [default: unknown]"),
        NoNormalize = new("--no-normalize", null, "Use a kernel file as it is, instead of scaling it to sum to 1");

    /// <summary>The kernel for an input of so many axes, on which a Gaussian given by name depends.</summary>
    private readonly Func<int, PointSpread> kernel;

    public DeblurModel(Arguments arguments)
        : base(arguments, new() { Boundary = (Boundary)(arguments[Boundary]?.Choice(Names.Boundaries) ?? 0) })
    {
        Value psf = arguments.Required(Flags.Psf);
        string word = psf.Path();
        if (File.Exists(word) || Path.IsPathRooted(word) || (Path.HasExtension(word) && !word.Contains(':')))
        {
            PointSpread read = Read(word, normalize: !arguments.Has(NoNormalize));
            kernel = _ => read;
            return;
        }
        PointSpread flat = Parse(psf);
        kernel = rank => rank == 2 ? flat : PointSpread.Parse(word, rank);
    }

    public override Report Solve<T>(Frame<T> frame) => TotalVariation.Deblur<T>(
        frame.Input, frame.Output, frame.Source.Shape, kernel(frame.Source.Shape.Rank), OptionsFor(frame.Source, frame.Index),
        frame.Slot.Device, frame.Progress, frame.Cancellation);

    private static PointSpread Parse(Value psf)
    {
        try
        {
            return PointSpread.Parse(psf.Word);
        }
        catch (FormatException error)
        {
            throw new UsageException($"{psf.Option}: {error.Message}");
        }
    }

    private static PointSpread Read(string path, bool normalize)
    {
        Raster raster = ImageFile.Read(path);
        // Editors often save a grey picture as colour.
        double[][] pixels = [.. raster.GetFrame<double>().Chunk(raster.Shape.Channels)];
        Shape grey = raster.Shape with { Channels = 1 };
        try
        {
            return raster.Frames > 1 || pixels.Any(pixel => pixel.Distinct().Count() > 1)
                ? throw new ArgumentException("a kernel must be one grey picture or volume.")
                : PointSpread.FromSamples<double>([.. pixels.Select(pixel => pixel[0])], grey, normalize);
        }
        catch (ArgumentException error)
        {
            throw new InvalidDataException($"{path}: {Text.Explain(error)}", error);
        }
    }
}
