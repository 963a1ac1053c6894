using System.Text.Json;

namespace GpuAdmm.Tests;

/// <summary>Optima from an interior-point solver, made by Reference/references.py.</summary>
internal static class ReferenceCases
{
    public static JsonElement Root { get; } =
        JsonDocument.Parse(File.ReadAllText(Path.Combine(Paths.Root, "tests", "Reference", "cases.json"))).RootElement;

    public static JsonElement Image(string name) => Find("images", name);

    public static JsonElement Matrix(string name) => Find("matrices", name);

    public static double Number(this JsonElement element, string name) => element.GetProperty(name).GetDouble();

    public static double[] Numbers(this JsonElement element, string name) => element.GetProperty(name).Deserialize<double[]>();

    public static Shape Shape(this JsonElement element)
    {
        int[] extents = element.GetProperty("shape").Deserialize<int[]>();
        var shape = extents is [var depth, var height, var width] ? new Shape(depth, height, width) : new(extents[0], extents[1]);
        return shape with { Channels = element.TryGetProperty("channels", out var channels) ? channels.GetInt32() : 1 };
    }

    /// <summary>The options that state an image case's model.</summary>
    public static TOptions Options<TOptions>(this JsonElement image) where TOptions : RestoreOptions, new() => new()
    {
        Weight = image.Number("weight"),
        Spacing = image.Numbers("spacing"),
        Noise = Enum.Parse<Noise>(image.GetProperty("noise").GetString(), ignoreCase: true),
        Regularizer = Enum.Parse<Regularizer>(image.GetProperty("regularizer").GetString(), ignoreCase: true),
    };

    private static JsonElement Find(string kind, string name) =>
        Root.GetProperty(kind).EnumerateArray().Single(element => element.GetProperty("name").GetString() == name);
}
