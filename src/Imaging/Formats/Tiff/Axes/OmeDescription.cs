using System.Text;
using System.Xml.Linq;

namespace GpuAdmm.Imaging;

/// <summary>OME-XML. It gives each page a place in a series, and along depth, channel and time.</summary>
internal sealed class OmeDescription(byte[] bytes) : TiffDescription(bytes)
{
    // The order of the coordinates in a page's place.
    private const string AxisNames = "IZCT";

    private readonly string text = Encoding.UTF8.GetString(bytes).TrimEnd('\0').TrimStart('\uFEFF');

    /// <summary>Whether some of the planes that it describes lie in other files.</summary>
    public bool IsOfSet => Load() is { } root
        && AllPixels(root).SelectMany(pixels => Children(pixels, "TiffData")).Any(data => !IsHere(data, root));

    /// <summary>Describes a file that stands alone. Axes that OME lacks take the names that are free. Null if none is.</summary>
    public static OmeDescription? Create(RasterInfo info)
    {
        StackAxis[] axes = [.. info.Stack.Axes.Where(axis => axis.Length > 1).Reverse()];
        Queue<char> free = new("TCZ".Where(name => !Array.Exists(axes, axis => axis.Name == name)));
        if (axes.Length > 3 || axes.Count(axis => !"TCZ".Contains(axis.Name)) != free.Count - (3 - axes.Length))
        {
            return null;
        }
        axes = [.. axes.Select(axis => "TCZ".Contains(axis.Name) ? axis : axis with { Name = free.Dequeue() })];
        axes = [.. axes, .. free.Reverse().Select(name => new StackAxis(name, 1))];
        XNamespace ome = "http://www.openmicroscopy.org/Schemas/OME/2016-06";
        int samples = info.SamplesPerPixel;
        XElement pixels = new(ome + "Pixels",
            new XAttribute("ID", "Pixels:0"),
            new XAttribute("DimensionOrder", "XY" + string.Concat(axes.Select(axis => axis.Name))),
            new XAttribute("Type", TypeName(info.SampleType)),
            new XAttribute("SizeX", info.Width), new XAttribute("SizeY", info.Height),
            axes.Select(axis => new XAttribute($"Size{axis.Name}", axis.Length * (axis.Name == 'C' ? samples : 1))),
            Enumerable.Range(0, new PlaneStack(axes).LengthOf('C')).Select(channel => new XElement(ome + "Channel",
                new XAttribute("ID", FormattableString.Invariant($"Channel:0:{channel}")),
                new XAttribute("SamplesPerPixel", samples))),
            new XElement(ome + "TiffData", new XAttribute("IFD", 0), new XAttribute("PlaneCount", info.Stack.Planes)));
        if (info.Metadata.Voxel is { } voxel)
        {
            pixels.Add(new XAttribute("PhysicalSizeX", voxel.X), new XAttribute("PhysicalSizeY", voxel.Y),
                new XAttribute("PhysicalSizeZ", voxel.Z),
                "XYZ".Select(axis => new XAttribute($"PhysicalSize{axis}Unit", "µm")));
        }
        XElement root = new(ome + "OME", new XElement(ome + "Image", new XAttribute("ID", "Image:0"), pixels));
        // TIFF's text is ASCII, so the unit goes as a character reference.
        return new(
            Encoding.ASCII.GetBytes(Encoding.UTF8.GetString(Serialize(root)).Replace("µ", "&#181;", StringComparison.Ordinal)));
    }

    public override byte[]? Rewrite(RasterInfo original, RasterInfo output)
    {
        XElement root = Load()!;
        foreach (XElement pixels in AllPixels(root))
        {
            if ((original.SampleType, original.Scale.White) != (output.SampleType, output.Scale.White))
            {
                pixels.SetAttributeValue("Type", TypeName(output.SampleType));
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
        return Serialize(root);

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
        return new(axes, x is null ? null : new(z ?? x.Value, y!.Value, x.Value))
        {
            // A channel for each sample, where colour would have one for all.
            Samples =
                Children(first, "Channel").Count() == Count(Text(first, "SizeC")) ? SampleAxis.Channels : SampleAxis.Unnamed,
        };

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

    private static string TypeName(SampleType type) =>
        type.Name() switch { "float32" => "float", "float64" => "double", var name => name };

    private static byte[] Serialize(XElement root) =>
        Encoding.UTF8.GetBytes($"<?xml version=\"1.0\" encoding=\"UTF-8\"?>{root.ToString(SaveOptions.DisableFormatting)}\0");

    private XElement? Load() => SafeXml.Load(text);
}
