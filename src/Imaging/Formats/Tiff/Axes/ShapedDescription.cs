using System.Text.Json;

namespace GpuAdmm.Imaging;

/// <summary>
/// What Python's tifffile writes: <c>{"shape": [4, 9, 64, 64], "axes": "TZYX"}</c>, where the axes are optional.
/// </summary>
internal sealed class ShapedDescription(byte[] bytes) : TiffDescription(bytes)
{
    private readonly string text = Decode(bytes);

    private bool HasOneDirectory => text.Contains("\"truncated\": true", StringComparison.Ordinal);

    /// <summary>Names the axes of a raster whose order ImageJ does not know.</summary>
    public static ShapedDescription Create(RasterInfo info) => new(System.Text.Encoding.ASCII.GetBytes(
        $"{{\"shape\": [{string.Join(", ", ArrayAxes.ShapeOf(info with { IsSignal = false }, null))}], \"axes\": \""
        + $"{string.Concat(info.Stack.Axes.Select(axis => axis.Name))}YX{(info.SamplesPerPixel > 1 ? "S" : "")}\"}}\0"));

    /// <summary>Whether the array had no names for its axes, and began with as many planes as colour and alpha have.</summary>
    public bool CouldBeFourSlices => Parse() is { Shape: [.., 4, _, _], Axes: "" };

    public override int ContiguousPlanes(TiffPixels pixels) => HasOneDirectory ? (int)Planes(Parse().Shape, pixels) : 1;

    public override byte[]? Rewrite(RasterInfo original, RasterInfo output) =>
        original.Width == output.Width && !HasOneDirectory ? base.Rewrite(original, output) : null;

    protected override StackLayout? Describe(int pages, TiffPixels pixels, Resolution? resolution)
    {
        if (pages == 1 && pixels.Samples == 1)
        {
            return new([]);
        }
        (int[] shape, string names) = Parse();
        // Without an axis S, what the writer stored as a pixel's samples is an axis like any other.
        bool isNamed = pixels.Samples > 1 && names.Length == shape.Length && names.Length >= 3
            && !names.Contains('S', StringComparison.OrdinalIgnoreCase) && Planes(shape, pixels) == pages;
        SampleAxis samples = !isNamed ? SampleAxis.Unnamed
            : shape.AsSpan().EndsWith([pixels.Samples, pixels.Height, pixels.Width])
                && names.ToUpperInvariant() is [.., not 'C', 'Y', 'X']
                ? SampleAxis.Planes : SampleAxis.Channels;
        pages *= samples == SampleAxis.Planes ? pixels.Samples : 1;
        var axes = new List<StackAxis>();
        double planes = 1;
        for (int i = 0; i < shape.Length && planes < pages; planes *= shape[i++])
        {
            axes.Add(new(names.Length == shape.Length ? char.ToUpperInvariant(names[i]) : 'Q', shape[i]));
        }
        if (planes != pages)
        {
            // Pages that were appended one by one each describe only themselves.
            return Planes(shape, pixels) == 1 ? new([new('Z', pages)], IsStale: true) : null;
        }
        // The innermost axis without a meaning is taken for depth, as the pages of any other TIFF are.
        int unnamed = axes.FindLastIndex(axis => axis is { Name: 'Q' or 'I', Length: > 1 });
        if (unnamed >= 0 && !axes.Exists(axis => axis.Name == 'Z'))
        {
            axes[unnamed] = axes[unnamed] with { Name = 'Z' };
        }
        return new([.. axes]) { Samples = samples };
    }

    private static double Planes(int[] shape, TiffPixels pixels) =>
        shape.Aggregate(1.0, (product, extent) => product * extent) / pixels.Height / pixels.Width / pixels.Samples;

    private (int[] Shape, string Axes) Parse()
    {
        try
        {
            using var document = JsonDocument.Parse(text);
            JsonElement root = document.RootElement;
            return ([.. root.GetProperty("shape").EnumerateArray().Select(extent => Math.Max(extent.GetInt32(), 0))],
                root.TryGetProperty("axes", out JsonElement axes) ? axes.GetString() ?? "" : "");
        }
        catch (Exception error)
            when (error is JsonException or InvalidOperationException or KeyNotFoundException or FormatException)
        {
            return ([], "");
        }
    }
}
