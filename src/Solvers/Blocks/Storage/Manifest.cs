using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace GpuAdmm.Solvers;

/// <summary>The contents of job.json: all that the tasks of one job must agree on. docs/large-data.md specifies it.</summary>
/// <param name="Settings">The input and the options, as text. Another run must bring the same.</param>
/// <param name="Choice">The weight for the whole image.</param>
/// <param name="Tiling">The blocks of every sweep.</param>
internal sealed record Manifest(IReadOnlyDictionary<string, string> Settings, WeightChoice Choice, Tiling Tiling)
{
    public const int Version = 1;

    private const string Format = "gpu-admm work folder";

    /// <summary>The names and the spellings here are part of the stored format.</summary>
    public static Dictionary<string, string> Describe<T>(IBlockSource<T> source, DenoiseOptions options, int shards) =>
        new Dictionary<string, string>
        {
            ["input"] = source.Identity,
            ["shape"] = List(new[] { source.Shape.Depth, source.Shape.Height, source.Shape.Width }[(3 - source.Shape.Rank)..]),
            ["channels"] = Text(source.Shape.Channels),
            ["precision"] = typeof(T) == typeof(float) ? "single" : "double",
            ["weight"] = Text(options.Weight),
            ["sigma"] = Text(options.Sigma),
            ["regularizer"] = options.Regularizer == Regularizer.Anisotropic ? "anisotropic" : "isotropic",
            ["spacing"] = List(options.Spacing ?? [.. Enumerable.Repeat(1.0, source.Shape.Rank)]),
            ["separateChannels"] = options.SeparateChannels ? "yes" : "no",
            ["algorithm"] = JsonNamingPolicy.KebabCaseLower.ConvertName(options.Algorithm.ToString()),
            ["penalty"] = Text(options.Penalty),
            ["adaptivePenalty"] = options.AdaptivePenalty ? "yes" : "no",
            ["relaxation"] = Text(options.Relaxation),
            ["tolerance"] = Text(options.Tolerance),
            ["maxIterations"] = Text(options.MaxIterations),
            ["shards"] = Text(shards),
            ["gain"] = Text(options.Gain),
            ["offset"] = Text(options.Offset),
        }.Where(setting => setting is not { Key: "gain" or "offset", Value: "auto" }).ToDictionary();

    /// <exception cref="InvalidDataException">The file is of another format or version.</exception>
    public static Manifest From(JsonElement json)
    {
        if (json.GetProperty("format").GetString() != Format)
        {
            throw new InvalidDataException("this is not a work folder.");
        }
        if (json.GetProperty("version").GetInt32() is var version and not Version)
        {
            throw new InvalidDataException($"it has format version {version}, and this release reads only version {Version}.");
        }
        int[] window = Integers(json, "window");
        return new(
            json.GetProperty("settings").EnumerateObject().ToDictionary(setting => setting.Name, setting => $"{setting.Value}"),
            new(json.GetProperty("weight").GetDouble(),
                json.GetProperty("noiseLevel") is { ValueKind: JsonValueKind.Number } level ? level.GetDouble() : null),
            new(new(0, 0, 0, window[0], window[1], window[2]), Cuts(json.GetProperty("first")),
                [.. json.GetProperty("later").EnumerateArray().Select(Cuts)]));

        static Partition Cuts(JsonElement cuts) => new(Integers(cuts, "z"), Integers(cuts, "y"), Integers(cuts, "x"));

        static int[] Integers(JsonElement owner, string name) =>
            [.. owner.GetProperty(name).EnumerateArray().Select(n => n.GetInt32())];
    }

    public JsonObject ToJson()
    {
        return new()
        {
            ["format"] = Format,
            ["version"] = Version,
            ["settings"] = new JsonObject(Settings.Select(setting => KeyValuePair.Create(setting.Key, (JsonNode?)setting.Value))),
            ["weight"] = Choice.Weight,
            ["noiseLevel"] = Choice.NoiseLevel,
            ["window"] = Integers([Tiling.Window.Depth, Tiling.Window.Height, Tiling.Window.Width]),
            ["first"] = Cuts(Tiling.First),
            ["later"] = new JsonArray([.. Tiling.Later.Select(Cuts)]),
        };

        static JsonObject Cuts(Partition cuts) =>
            new() { ["z"] = Integers(cuts.Z), ["y"] = Integers(cuts.Y), ["x"] = Integers(cuts.X) };

        static JsonArray Integers(int[] values) => new([.. values.Select(value => (JsonNode)value)]);
    }

    /// <summary>The first way in which another run differs from this job; null if there is none.</summary>
    public string? FindMismatch(IReadOnlyDictionary<string, string> asked) =>
        asked.Keys.Union(Settings.Keys).FirstOrDefault(k => Settings.GetValueOrDefault(k) != asked.GetValueOrDefault(k)) switch
        {
            null => null,
            "input" => "another input, or of this one before it changed",
            var name => $"a job whose {name} setting is {Settings.GetValueOrDefault(name, "absent")}, "
                + $"not {asked.GetValueOrDefault(name, "absent")}",
        };

    private static string Text(double? value) => value?.ToString("R", CultureInfo.InvariantCulture) ?? "auto";

    private static string List<TNumber>(IEnumerable<TNumber> values) where TNumber : INumber<TNumber> =>
        string.Join(',', values.Select(value => Text(double.CreateTruncating(value))));
}
