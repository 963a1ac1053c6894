using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary><c>gpu-admm reconstruct</c>.</summary>
internal sealed class ReconstructVerb() : RestoreVerb("reconstruct", "Reconstruct CT from few or noisy parallel-beam views.")
{
    public override Operand Operand { get; } = new("SINOGRAM", "Files with a row for each detector and a column for each angle");

    public override Flag[] Options =>
    [
        .. base.Options.Except([Flags.Gain, Flags.Offset]).Select(flag => flag != Flags.OutputType ? flag
            : flag with { Description = "uint8, uint16, float32, float64 and so on [default: floating point]" }),
    ];

    public override string[] Examples =>
    [
        "reconstruct sinogram.npy -o slice.tif",
        "reconstruct sinograms.tif -o volume.tif --angles angles.csv --lower-bound 0",
    ];

    protected override Flag[] OwnOptions => [Flags.Angles, ReconstructModel.NoCircle, ReconstructModel.Algorithm];

    protected override Model CreateModel(Arguments arguments, MemoryBudget budget) => new ReconstructModel(arguments, budget);
}

internal sealed class ReconstructModel(Arguments arguments, MemoryBudget budget) : Model<ReconstructOptions>(
    arguments, budget, new() { Method = (ReconstructionMethod)(arguments[Algorithm]?.Choice(Names.ReconstructionMethods) ?? 0) })
{
    public static readonly Flag
        NoCircle = new("--no-circle", null, "The detector spans the image's diagonal, as from radon(circle=False)"),
        Algorithm = new("--algorithm", "NAME", $"{Text.OneOf(Names.ReconstructionMethods)} [default: near-circulant]");

    private readonly bool circle = !arguments.Has(NoCircle);
    private readonly double[]? angles = arguments[Flags.Angles] is { } file ? ReadAngles(file.Path()) : null;

    public override string Suspect => "that the angles are those of the columns, in degrees";

    /// <summary>Attenuations are far smaller than their line integrals, so the sinogram's integers would not serve.</summary>
    public override RasterInfo DescribeTarget(RasterInfo source, SampleType? type)
    {
        Shape image = Beam(source.Shape).ImageShape;
        type ??= source.NeedsDoublePrecision ? SampleType.Float64 : SampleType.Float32;
        return RasterInfo.Of(image, type.Value, source.Frames) with { Metadata = source.MetadataFor(image) };
    }

    public override Raster Target(Raster source, SampleType? type) =>
        source.WithShape(Beam(source.Shape).ImageShape, DescribeTarget(source.Info, type).SampleType);

    public override Footprint FootprintOf<T>(RasterInfo source)
    {
        ParallelBeam beam = Beam(source.Shape);
        return Solving<T>(source, MemoryEstimate.Reconstruct<T>(beam, Outline(source)), source.Shape.Length + beam.ImageShape.Length);
    }

    /// <summary>A sinogram's own spacing does not describe the image, so only one that was given counts.</summary>
    public override Report Solve<T>(Frame<T> frame) => TotalVariation.Reconstruct<T>(
        frame.Input, frame.Output, Beam(frame.Source.Shape),
        OptionsFor(frame) with { Spacing = Options.Spacing },
        frame.Device, frame.Progress, frame.Cancellation);

    /// <summary>Filtered back-projection.</summary>
    public override double[] Unrestored(Raster source, int frame)
    {
        ParallelBeam beam = Beam(source.Shape);
        var image = new double[beam.ImageShape.Length];
        beam.FilteredBackProject<double>(source.GetFrame<double>(frame), image, Device.Cpu);
        return image;
    }

    private static double[] ReadAngles(string path)
    {
        try
        {
            return File.Exists(path) ? AngleFile.Read(path) : throw new FileNotFoundException($"{path}: there is no such file.");
        }
        catch (FormatException error) when (!error.Message.StartsWith(path, StringComparison.Ordinal))
        {
            throw new FormatException($"{path}: {error.Message}", error);
        }
    }

    private ParallelBeam Beam(Shape sinogram) => new(sinogram, angles, circle);
}
