using System.Globalization;
using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary><c>gpu-admm reconstruct</c>.</summary>
internal sealed class ReconstructVerb()
    : RestoreVerb("reconstruct", "Reconstruct CT from raw scans or sinograms, with few or noisy views.")
{
    private const string Direct = "fbp";

    private static readonly Flag
        AngleAxis = new("--angle-axis", "AXIS", "The axis that counts angles [default: 0 for a raw stack, else the last]"),
        Radians = new("--radians", null, "The angles are in radians, not degrees"),
        Center = new("--center", "N|auto", "The detector index of the axis [default: auto if raw, else the middle]"),
        Fan = new("--fan", "SOURCE,DETECTOR", "A fan beam: both distances from the axis, in detector pixels"),
        RemoveStripes = new("--remove-stripes", null, "Mend drifting and defective detector pixels, which cause rings"),
        Field = new("--field", "N|auto", "The width to solve for, if the object is wider than the detector [default: auto]"),
        CoupleSlices = new("--couple-slices", null, "Take the total variation across the slices too"),
        NoCircle = new("--no-circle", null, "The detector spans the image's diagonal, as from radon(circle=False)"),
        Algorithm =
            new("--algorithm", "NAME", $"{Text.OneOf([.. Names.ReconstructionMethods, Direct])} [default: near-circulant]");

    public override Operand Operand { get; } = new("SCAN", "Sinograms, projections, or HDF5 in the Data Exchange layout");

    public override Flag[] Options =>
    [
        .. base.Options.Except([Flags.Gain, Flags.Offset]).Select(flag => flag != Flags.OutputType ? flag
            : flag with { Description = "uint8, uint16, float32, float64 and so on [default: floating point]" }),
    ];

    public override string[] Examples =>
    [
        "reconstruct scan.h5 -o volume.tif",
        "reconstruct projections -o volume.tif --flat flats --dark darks --remove-stripes",
        "reconstruct sinogram.npy -o slice.tif --angles angles.csv --lower-bound 0",
        "reconstruct sinogram.tif -o slice.tif --fan 1500,1000 --center auto",
    ];

    protected override Flag[] OwnOptions =>
        [
            Flags.Flat, Flags.Dark, Flags.Angles, AngleAxis, Radians, Center, Fan, RemoveStripes, Field, CoupleSlices,
            NoCircle, Algorithm,
        ];

    protected override Func<Assignment, Outcome> CreateRunner(
        Arguments arguments, JobList list, Settings settings, MemoryBudget budget, Terminal terminal)
    {
        int method = arguments[Algorithm]?.Choice([.. Names.ReconstructionMethods, Direct]) ?? 0;
        bool isDirect = method == Names.ReconstructionMethods.Length;
        Flag[] ofSolves =
        [
            Flags.Weight, Flags.SharedWeight, Flags.Sigma, Flags.Noise, Flags.Regularizer, Flags.SeparateChannels,
            Flags.LowerBound, Flags.UpperBound, Flags.Tolerance, Flags.MaxIterations, CoupleSlices,
        ];
        if (isDirect && Array.Find(ofSolves, arguments.Has) is { } idle)
        {
            throw new UsageException($"--algorithm {Direct} solves nothing, so {idle.Name} does not apply.");
        }
        ReconstructOptions options = ModelOptions.Read(arguments, new ReconstructOptions
        {
            Method = (ReconstructionMethod)(isDirect ? 0 : method),
            CoupleSlices = arguments.Has(CoupleSlices),
            Field = arguments[Field] is { IsAuto: false } field ? (int)field.Whole(0, 1 << 15) : null,
        });
        var (scan, header) = ReadScan(arguments);
        SideImage? weights = arguments[Flags.PixelWeights] is { } file ? new(file, budget) : null;
        return new ScanRunner(scan, options, list, settings, budget, terminal)
        {
            IsDirect = isDirect,
            PixelWeights = weights,
            AngleHeader = header,
        }.Run;
    }

    private static (ScanOptions Scan, string? Header) ReadScan(Arguments arguments)
    {
        Value? flat = arguments[Flags.Flat], angles = arguments[Flags.Angles];
        bool isLevel = flat is not null && !Path.Exists(flat.Word)
            && (flat.IsAuto || double.TryParse(flat.Word, CultureInfo.InvariantCulture, out _));
        double unit = arguments.Has(Radians) ? 180 / Math.PI : 1;
        Value[]? range = angles is not null && !Path.Exists(angles.Word) && !Path.IsPathRooted(angles.Word)
            && angles.Split(':') is [_, _] ends ? ends : null;
        string? header = null;
        ScanOptions scan = new()
        {
            Flat = isLevel ? null : flat?.Path(),
            FlatLevel = !isLevel ? null : flat!.IsAuto ? double.NaN : flat.Positive(),
            Dark = arguments[Flags.Dark]?.Path(),
            AngleAxis = (int?)arguments[AngleAxis]?.Whole(-3, 2),
            Radians = arguments.Has(Radians),
            Center = arguments[Center] is not { } center ? null : center.IsAuto ? double.NaN : center.Number(),
            Fan = arguments[Fan] is not { } fan ? null
                : fan.Split() is [var source, var detector] ? new(source.Positive(), detector.NotNegative())
                : throw fan.Refusal("SOURCE_TO_AXIS,AXIS_TO_DETECTOR"),
            RemoveStripes = arguments.Has(RemoveStripes),
            Circle = !arguments.Has(NoCircle),
            AngleRange = range is null ? null : (unit * range[0].Number(), unit * range[1].Number()),
            Angles = angles is null || range is not null ? null : ReadAngles(angles.Path(), arguments.Has(Radians), out header),
        };
        return (scan, header);
    }

    private static double[] ReadAngles(string path, bool radians, out string? header)
    {
        try
        {
            return File.Exists(path)
                ? AngleFile.Read(path, radians, out header) : throw new FileNotFoundException($"{path}: there is no such file.");
        }
        catch (FormatException error)
        {
            throw new FormatException($"{path}: {error.Message}", error);
        }
    }
}
