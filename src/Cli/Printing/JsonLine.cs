using System.Text;

namespace GpuAdmm.Cli;

/// <summary>One flat JSON object. Loading System.Text.Json for it would lengthen every short run.</summary>
internal sealed class JsonLine
{
    private readonly StringBuilder text = new();

    public JsonLine Add(string name, string? value)
    {
        if (value is null)
        {
            return Member(name, "null");
        }
        Member(name, "\"");
        foreach (char c in value)
        {
            _ = c is '"' or '\\' ? text.Append('\\').Append(c) : Text.IsUnprintable(c) ? text.AppendEscape(c) : text.Append(c);
        }
        text.Append('"');
        return this;
    }

    public JsonLine Add(string name, double? value) => Member(name, Number(value));

    public JsonLine Add(string name, bool value) => Member(name, value ? "true" : "false");

    public JsonLine Add(string name, IEnumerable<double?> values) => Member(name, $"[{string.Join(',', values.Select(Number))}]");

    public JsonLine Add(string name, IEnumerable<JsonLine> objects) => Member(name, $"[{string.Join(',', objects)}]");

    public override string ToString() => $"{{{text}}}";

    // JSON has no infinity and no NaN.
    private static string Number(double? value) => value is { } number && double.IsFinite(number) ? Text.Of(number, "R") : "null";

    private JsonLine Member(string name, string value)
    {
        text.Append(text.Length > 0 ? ",\"" : "\"").Append(name).Append("\":").Append(value);
        return this;
    }
}
