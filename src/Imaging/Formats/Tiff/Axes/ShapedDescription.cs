using System.Text.Json;

namespace GpuAdmm.Imaging;

/// <summary>
/// What Python's tifffile writes: <c>{"shape": [4, 9, 64, 64], "axes": "TZYX"}</c>, where the axes are optional.
/// </summary>
internal sealed class ShapedDescription(byte[] bytes) : TiffDescription(bytes)
{
    private readonly string text = Decode(bytes);

    private bool HasOneDirectory => text.Contains("\"truncated\": true", StringComparison.Ordinal);

    public override int ContiguousPlanes(TiffPixels pixels) => HasOneDirectory ? (int)Planes(Parse().Shape, pixels) : 1;

    public override byte[]? Rewrite(RasterInfo original, RasterInfo output) =>
        original.Width == output.Width && !HasOneDirectory ? base.Rewrite(original, output) : null;

    protected override StackLayout? Describe(int pages, TiffPixels pixels, Resolution? resolution)
    {
        if (pages == 1)
        {
            return new([]);
        }
        (int[] shape, string names) = Parse();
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
        return new([.. axes]);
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
