using System.Globalization;
using System.Text;

namespace GpuAdmm.Bench;

/// <summary>A Markdown table, padded so that it also reads well on a terminal.</summary>
internal sealed class Table(params string[] headers)
{
    private const string Missing = "–";

    private readonly List<string[]> rows = [];

    /// <summary>Adds a row. A double gets three digits, and null or NaN a dash.</summary>
    public void Add(params object?[] cells)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(cells.Length, headers.Length);
        rows.Add(Array.ConvertAll(cells, cell => cell switch
        {
            null => Missing,
            double number => Number(number),
            int or long => ((IFormattable)cell).ToString("n0", CultureInfo.InvariantCulture),
            _ => $"{cell}".Replace("|", "\\|", StringComparison.Ordinal),
        }));
    }

    /// <summary>Three significant digits, and then the unit.</summary>
    public static string Number(double value, string unit = "") => Math.Abs(value) switch
    {
        double.NaN => Missing,
        0 or >= 99.95 => $"{value:n0}{unit}",
        >= 9.995 => $"{value:f1}{unit}",
        >= 0.9995 => $"{value:f2}{unit}",
        >= 0.01 => $"{value:f3}{unit}",
        _ => $"{value:0.0e0}{unit}",
    };

    public static string Time(double seconds) =>
        seconds >= 1 ? Number(seconds, " s") : seconds >= 1e-3 ? Number(seconds * 1e3, " ms") : Number(seconds * 1e6, " µs");

    public static string Ratio(double ratio) => Number(ratio, "×");

    public override string ToString()
    {
        int[] widths = [.. headers.Select((_, i) => rows.Append(headers).Max(row => Math.Max(row[i].Length, 3)))];
        bool[] numeric = [.. headers.Select((_, i) => i > 0 && rows.All(row => row[i] is [>= '0' and <= '9' or '-' or '–', ..]))];
        string[] rule = [.. widths.Select((width, i) => new string('-', width - 1) + (numeric[i] ? ':' : '-'))];
        var text = new StringBuilder();
        foreach (string[] row in (string[][])[headers, rule, .. rows])
        {
            var cells = row.Select((cell, i) => numeric[i] ? cell.PadLeft(widths[i]) : cell.PadRight(widths[i]));
            text.Append("| ").AppendJoin(" | ", cells).Append(" |\n");
        }
        return text.ToString();
    }
}
