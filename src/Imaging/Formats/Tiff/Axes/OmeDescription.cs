using System.Text;
using System.Xml;
using System.Xml.Linq;

namespace GpuAdmm.Imaging;

/// <summary>OME-XML. It gives each page a place in a series, and along depth, channel and time.</summary>
internal sealed class OmeDescription(byte[] bytes) : TiffDescription(bytes)
{
    // The order of the coordinates in a page's place.
    private const string AxisNames = "IZCT";
    private const int MaxDepth = 64;

    private readonly string text = Encoding.UTF8.GetString(bytes).TrimEnd('\0').TrimStart('\uFEFF');

    public override byte[]? Rewrite(RasterInfo original, RasterInfo output)
    {
        XElement root = Load()!;
        foreach (XElement pixels in AllPixels(root))
        {
            if (original.Scale != output.Scale)
            {
                string type = output.SampleType.Name() switch { "float32" => "float", "float64" => "double", var name => name };
                pixels.SetAttributeValue("Type", type);
                pixels.SetAttributeValue("SignificantBits", null);
            }
            if (original.Width != output.Width)
            {
                Swap(pixels, "SizeX", "SizeY");
                Swap(pixels, "PhysicalSizeX", "PhysicalSizeY");
            }
            // A reference to this file by its old name would send readers back to the input.
            Children(pixels, "TiffData").Where(data => IsHere(data, root)).SelectMany(data => Children(data, "UUID")).Remove();
        }
        string xml = root.ToString(SaveOptions.DisableFormatting);
        return Encoding.UTF8.GetBytes($"<?xml version=\"1.0\" encoding=\"UTF-8\"?>{xml}\0");

        static void Swap(XElement element, string a, string b)
        {
            (string? first, string? second) = (Text(element, a), Text(element, b));
            element.SetAttributeValue(a, second);
            element.SetAttributeValue(b, first);
        }
    }

    protected override StackLayout? Describe(int pages, TiffPixels pixels, Resolution? resolution)
    {
        if (Load() is not { } root)
        {
            return null;
        }
        var places = new int[]?[pages];
        List<XElement> series = [.. AllPixels(root)];
        int placed = 0;
        for (int index = 0; index < series.Count; index++)
        {
            if (!Place(series[index], index, root, pixels.Samples, places, ref placed))
            {
                return null;
            }
        }
        if (placed < pages || FindAxes(places!) is not { } axes)
        {
            return null;
        }
        XElement first = series[places[0]![0]];
        double? x = Size('X'), y = Size('Y') ?? x, z = Size('Z');
        return new(axes, x is null ? null : new(z ?? x.Value, y!.Value, x.Value));

        double? Size(char axis) => Length(Text(first, $"PhysicalSize{axis}"), Text(first, $"PhysicalSize{axis}Unit"));
    }

    /// <summary>Records the places of a series' pages in this file, and returns false if they make no sense.</summary>
    private static bool Place(XElement pixels, int series, XElement root, int samples, int[]?[] places, ref int placed)
    {
        string order = Text(pixels, "DimensionOrder") is ['X', 'Y', _, _, _] given ? given[2..] : "";
        int[] sizes =
            [.. order.Select(axis => Math.Max((Count(Text(pixels, $"Size{axis}")) ?? 1) / (axis == 'C' ? samples : 1), 1))];
        double planes = sizes.Aggregate(1.0, (product, size) => product * size);
        if (!"ZCT".All(order.Contains) || planes > int.MaxValue)
        {
            return false;
        }
        IEnumerable<XElement> runs = Children(pixels, "TiffData").DefaultIfEmpty(new XElement("TiffData"));
        foreach (XElement data in runs.Where(data => IsHere(data, root)))
        {
            int? named = Count(Text(data, "IFD"));
            double first = 0;
            for (int i = 2; i >= 0; i--)
            {
                first = first * sizes[i] + (Count(Text(data, $"First{order[i]}")) ?? 0);
            }
            int? stated = Count(Text(data, "PlaneCount") ?? Text(data, "NumPlanes"));
            double count = Math.Min(stated ?? (named is null ? planes : 1), planes - first);
            for (int i = 0, page = named ?? placed; i < count && page < places.Length; i++, page++, placed++)
            {
                if (places[page] is not null)
                {
                    return false;
                }
                int[] place = places[page] = [series, 0, 0, 0];
                for (int axis = 0, rest = (int)first + i; axis < 3; rest /= sizes[axis++])
                {
                    place[AxisNames.IndexOf(order[axis])] = rest % sizes[axis];
                }
            }
        }
        return true;
    }

    /// <summary>The nested axes along which the places run, or null if they form no regular grid with slices in order.</summary>
    private static StackAxis[]? FindAxes(int[][] places)
    {
        var axes = new List<StackAxis>();
        var found = new List<(int Axis, int Stride, int Length)>();
        for (int stride = 1; stride < places.Length; stride *= axes[0].Length)
        {
            int axis = places[0].AsSpan().CommonPrefixLength(places[stride]);
            int length = axis == AxisNames.Length ? 0 : places.DistinctBy(place => place[axis]).Count();
            if (length == 0 || places.Length % ((long)stride * length) != 0 || found.Exists(other => other.Axis == axis))
            {
                return null;
            }
            axes.Insert(0, new(AxisNames[axis], length));
            found.Add((axis, stride, length));
        }
        bool regular = found.TrueForAll(run => Enumerable.Range(0, places.Length).All(page =>
            page / run.Stride % run.Length is var step && places[page][run.Axis] == places[step * run.Stride][run.Axis]
            && (AxisNames[run.Axis] != 'Z' || Math.Abs(places[page][run.Axis] - places[0][run.Axis]) == step)));
        return regular ? [.. axes] : null;
    }

    private static bool IsHere(XElement data, XElement root) =>
        Children(data, "UUID").FirstOrDefault() is not { } file || Text(root, "UUID") is not { } own || file.Value.Trim() == own;

    private static IEnumerable<XElement> AllPixels(XElement root) =>
        Children(root, "Image").SelectMany(image => Children(image, "Pixels"));

    private static IEnumerable<XElement> Children(XElement parent, string name) =>
        parent.Elements().Where(child => child.Name.LocalName == name);

    private static string? Text(XElement element, string attribute) => element.Attribute(attribute)?.Value;

    private XElement? Load()
    {
        try
        {
            // These readers refuse DTDs, so no entity expands or reaches outside. Deep nesting would make loading quadratic.
            using var scan = XmlReader.Create(new StringReader(text));
            while (scan.Read())
            {
                if (scan.Depth > MaxDepth)
                {
                    return null;
                }
            }
            using var reader = XmlReader.Create(new StringReader(text));
            return XElement.Load(reader);
        }
        catch (Exception error) when (error is XmlException or ArgumentException)
        {
            return null;
        }
    }
}
