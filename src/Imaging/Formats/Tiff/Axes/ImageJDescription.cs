using System.Text;

namespace GpuAdmm.Imaging;

/// <summary>ImageJ's lines of <c>key=value</c>. Its pages run through channels first, then slices, then time.</summary>
internal sealed class ImageJDescription : TiffDescription
{
    private readonly string[] lines;

    public ImageJDescription(byte[] bytes) : base(bytes) => lines = Decode(bytes).Split('\n');

    public override int ContiguousPlanes(TiffPixels pixels) => Count(Value("images")) ?? 1;

    /// <summary>
    /// Describes a raster that has time points or channels but no description yet, lest they be taken for slices.
    /// </summary>
    public static byte[]? Create(RasterInfo info)
    {
        PlaneStack stack = info.Stack;
        string order = string.Concat(stack.Axes.Where(axis => axis.Length > 1).Select(axis => axis.Name));
        string channels = order.EndsWith('C') ? $"channels={stack.LengthOf('C')}\n" : "";
        return order is "T" or "TZ" or "C" or "TC" or "ZC" or "TZC"
            ? Encoding.ASCII.GetBytes($"ImageJ=1.11a\nimages={stack.Planes}\n{channels}slices={stack.LengthOf('Z')}\n"
                + $"frames={stack.LengthOf('T')}\nhyperstack=true\n\0")
            : null;
    }

    public override byte[]? Rewrite(RasterInfo original, RasterInfo output)
    {
        // The display range and the calibration function are in stored values.
        return original.Scale == output.Scale
            ? base.Rewrite(original, output)
            : Encoding.Latin1.GetBytes(string.Join('\n', lines.Where(line => !IsInStoredValues(line.Split('=')[0]))) + '\0');

        static bool IsInStoredValues(string key) => key is "min" or "max" or "cf" or "vunit" or ['c', >= '0' and <= '9'];
    }

    protected override StackLayout? Describe(int pages, TiffPixels pixels, Resolution? resolution)
    {
        int times = Count(Value("frames")) ?? 1, channels = Count(Value("channels")) ?? 1;
        int slices = Count(Value("slices")) ?? (times == 1 && channels == 1 ? pages : 1);
        if (channels == pixels.Samples && (double)times * slices == pages)
        {
            channels = 1;
        }
        if ((double)times * slices * channels != pages || (Count(Value("images")) ?? pages) != pages)
        {
            return null;
        }
        string? unit = Value("unit"), spacing = Value("spacing"), depthUnit = Value("zunit") ?? unit;
        var voxel = new Voxel(
            Length(spacing, depthUnit) ?? Micrometres(depthUnit),
            Micrometres(Value("yunit") ?? unit) / (resolution?.Y ?? 1),
            Micrometres(unit) / (resolution?.X ?? 1));
        return new([new('T', times), new('Z', slices), new('C', channels)], (unit ?? spacing) is null ? null : voxel);
    }

    private string? Value(string key) =>
        Array.Find(lines, line => line.StartsWith(key + '=', StringComparison.Ordinal))?[(key.Length + 1)..].Trim();
}
