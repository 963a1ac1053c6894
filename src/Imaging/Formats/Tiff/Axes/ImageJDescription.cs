using System.Text;

namespace GpuAdmm.Imaging;

/// <summary>ImageJ's lines of <c>key=value</c>. Its pages run through channels first, then slices, then time.</summary>
internal sealed class ImageJDescription : TiffDescription
{
    private readonly string[] lines;

    public ImageJDescription(byte[] bytes) : base(bytes) => lines = Decode(bytes).Split('\n');

    public override int ContiguousPlanes(TiffPixels pixels) => Count(Value("images")) ?? 1;

    public override Calibration? Calibration =>
        Value("cf") == "0" && Number(Value("c1")) is { } slope
            ? Imaging.Calibration.Create(slope, Number(Value("c0")) ?? 0) : null;

    /// <summary>
    /// Describes a raster that has a voxel size, time points or channels but no description yet, lest they be taken for slices.
    /// Null if it needs none, or if ImageJ does not know its order of axes.
    /// </summary>
    public static ImageJDescription? Create(RasterInfo info)
    {
        PlaneStack stack = info.Stack;
        Voxel? voxel = info.Metadata.Voxel is { IsGiven: false } known ? known : null;
        string channels = stack.Order.EndsWith('C') ? $"channels={stack.LengthOf('C')}\n" : "";
        string size = voxel is null
            ? "" : FormattableString.Invariant($"unit={UnitOf(voxel).Name}\nspacing={voxel.Z / UnitOf(voxel).Size:R}\n");
        return stack.Order is "T" or "TZ" or "C" or "TC" or "ZC" or "TZC" || (stack.Order is "" or "Z" && voxel is not null)
            ? new(Encoding.ASCII.GetBytes($"ImageJ=1.11a\nimages={stack.Planes}\n{channels}slices={stack.LengthOf('Z')}\n"
                + $"frames={stack.LengthOf('T')}\nhyperstack=true\n{size}\0"))
            : null;
    }

    /// <summary>ImageJ takes a pixel's size from the resolution, in the unit that <see cref="Create"/> names.</summary>
    public static Resolution? ResolutionOf(Voxel voxel) =>
        Resolution.Create(UnitOf(voxel).Size / voxel.X, UnitOf(voxel).Size / voxel.Y, ResolutionUnit.None);

    public override string? Loses(RasterInfo original, RasterInfo output) =>
        Value("cf") is not null && Calibration is null && !IsSameNumbers(original, output) ? "ImageJ's calibration curve" : null;

    public override byte[]? Rewrite(RasterInfo original, RasterInfo output)
    {
        if (IsSameNumbers(original, output))
        {
            return base.Rewrite(original, output);
        }
        // The display range and the calibration function are in stored numbers.
        IEnumerable<string> kept = lines.Where(line => line.Length > 0
            && line.Split('=')[0] is not ("min" or "max" or "cf" or ['c', >= '0' and <= '9']) && (Calibration is not null
                || !line.StartsWith("vunit=", StringComparison.Ordinal)));
        string line = Calibration is not null && output.Scale.Calibration is { IsIdentity: false } values
            ? FormattableString.Invariant($"cf=0\nc0={values.Offset:R}\nc1={values.Slope:R}\n") : "";
        return Encoding.Latin1.GetBytes($"{string.Join('\n', kept)}\n{line}\0");
    }

    private static bool IsSameNumbers(RasterInfo original, RasterInfo output) => output.Scale.From(original.Scale).IsIdentity;

    private static (string Name, double Size) UnitOf(Voxel voxel) => voxel.X >= 100 ? ("mm", 1e3) : ("micron", 1);

    protected override StackLayout? Describe(int pages, TiffPixels pixels, Resolution? resolution)
    {
        int times = Count(Value("frames")) ?? 1, channels = Count(Value("channels")) ?? 1;
        int slices = Count(Value("slices")) ?? (times == 1 && channels == 1 ? pages : 1);
        bool inPixels = channels == pixels.Samples && (double)times * slices == pages;
        channels = inPixels ? 1 : channels;
        if ((double)times * slices * channels != pages || (Count(Value("images")) ?? pages) != pages)
        {
            return null;
        }
        string? unit = Value("unit"), spacing = Value("spacing"), depthUnit = Value("zunit") ?? unit;
        var voxel = new Voxel(
            Length(spacing, depthUnit) ?? Micrometres(depthUnit),
            Micrometres(Value("yunit") ?? unit) / (resolution?.Y ?? 1),
            Micrometres(unit) / (resolution?.X ?? 1));
        return new([new('T', times), new('Z', slices), new('C', channels)], (unit ?? spacing) is null ? null : voxel)
        {
            Samples = inPixels ? SampleAxis.Channels : SampleAxis.Unnamed,
        };
    }

    private string? Value(string key) =>
        Array.Find(lines, line => line.StartsWith(key + '=', StringComparison.Ordinal))?[(key.Length + 1)..].Trim();
}
