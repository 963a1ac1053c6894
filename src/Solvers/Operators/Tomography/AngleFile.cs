using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace GpuAdmm;

/// <summary>
/// Reads projection angles, in degrees, as people type or export them: one a line, or separated by commas, semicolons or
/// spaces; under a header or not; with # comments; or as one column of a table, named "angle", "theta" or "degrees".
/// </summary>
public static partial class AngleFile
{
    private const int MostBytes = 16 << 20, MostWords = 1 << 18;

    /// <summary>Reads a file in UTF-8, UTF-16 or a Western code page.</summary>
    /// <exception cref="FormatException">The message names the line, the value and the fix.</exception>
    public static double[] Read(string path) => Read(path, radians: false, out _);

    /// <summary>Reads a file in either unit, and gives degrees.</summary>
    /// <param name="path">The file.</param>
    /// <param name="radians">Whether its angles are in radians.</param>
    /// <param name="header">Names the last line that was taken for a header, in case angles turn out to be lacking.</param>
    /// <exception cref="FormatException">The message names the line, the value and the fix.</exception>
    public static double[] Read(string path, bool radians, out string? header)
    {
        using var file = File.OpenRead(path);
        using var copy = new MemoryStream();
        var chunk = new byte[1 << 16];
        for (int count; (count = file.Read(chunk)) > 0;)
        {
            copy.Write(chunk, 0, count);
            if (copy.Length > MostBytes)
            {
                throw new FormatException($"The file is over {MostBytes >> 20} MB, too large for a list of angles.");
            }
        }
        double[] angles = Parse(Decode(copy.ToArray()), radians, out header);
        return radians ? Array.ConvertAll(angles, double.RadiansToDegrees) : angles;
    }

    /// <summary>Reads text.</summary>
    /// <exception cref="FormatException">The message names the line, the value and the fix.</exception>
    public static double[] Parse(string text) => Parse(text, radians: false, out _);

    private static double[] Parse(string text, bool radians, out string? skipped)
    {
        ArgumentNullException.ThrowIfNull(text);
        if (text.AsSpan().CountAny('\n', ',', ';') > MostWords || text.AsSpan().Count('\r') > MostWords
            || Word().Count(text) > MostWords)
        {
            throw new FormatException($"The file has over {MostWords} lines or words, too many for a list of angles.");
        }
        text = text.Trim('\uFEFF', '\u001A').Replace('\u2212', '-').Replace('\u00A0', ' ');
        if (text.Contains('\0', StringComparison.Ordinal))
        {
            throw new FormatException("The angles must be text, but the file is binary.");
        }
        var lines = text.ReplaceLineEndings("\n").Split('\n').Select(line => Comment().Replace(line, "")).ToArray();
        // Semicolons and tabs are how spreadsheets separate cells when the comma is the decimal mark.
        char separator = ";\t,".FirstOrDefault(mark =>
            lines.Any(line => line.Contains(mark) && Cells(line, mark).Any(IsNumber)), ' ');
        var rows = lines.Select((line, index) => new Row(index + 1, line.Trim(), Cells(line, separator)))
            .Where(row => row.Filled.Length > 0 && !Decoration().IsMatch(row.Text)).ToList();
        // A title may hold a number, but then the lines below it must start with one.
        bool labelled = rows.Count > 0 && !rows[^1].StartsWithNumber;
        var header = rows.TakeWhile(row => !row.StartsWithNumber && row.Cells.Count(IsNumber) <= (labelled ? 0 : 1)).ToList();
        rows.RemoveRange(0, header.Count);
        // After the line that names the angles, whatever else there is stands in the place of one.
        int named = header.FindLastIndex(row => AngleName().IsMatch(row.Text));
        if (header.Where((row, i) => row.Filled is [var only] && (Mistyped().IsMatch(only) || (named >= 0 && i > named
            && header[named].Filled.Length == 1 && header[named].Text.Split(' ').Length <= 2 && Lone().IsMatch(only)
            && !Radians().IsMatch(only)))).FirstOrDefault() is { } bad)
        {
            Number(bad, bad.Text);
        }
        if (rows.Count == 0)
        {
            throw new FormatException("There are no angles. Give numbers in degrees, one a line or comma-separated.");
        }
        var names = header.LastOrDefault();
        bool isTable = names?.Cells.Length == rows[0].Cells.Length
            && ((rows.Count > 1 && rows.Any(row => row.Filled.Length > 1)) || (separator != ' ' && names.Filled.Length > 1));
        int column = isTable ? AngleColumn(names!) : -1;
        skipped = names is null ? null : $"Line {names.Number}, '{Shown(names.Text)}', was taken for a header.";
        string heading = names is null ? "" : isTable ? names.Cells[column] : names.Text;
        if (radians ? Degrees().IsMatch(heading) : Radians().IsMatch(heading))
        {
            throw new FormatException($"Line {names!.Number} says that the angles are in "
                + (radians ? "degrees, but they are to be read as radians."
                    : "radians. Read them as radians, or convert them to degrees."));
        }
        if (radians && rows.Find(row => Degrees().IsMatch(row.Text)) is { } marked)
        {
            throw new FormatException($"Line {marked.Number} is in degrees, but the angles are to be read as radians.");
        }
        return isTable ? [.. rows.Select(row => Number(row, row.Cells.ElementAtOrDefault(column) ?? ""))] : ReadList(rows);
    }

    private static double[] ReadList(List<Row> rows)
    {
        if (rows.Count > 1 && !rows[0].Text.StartsWith('[') && rows.All(row => row.Filled.Length <= 2)
            && rows.Find(row => row.Filled.Length == 2) is { } pair)
        {
            throw new FormatException($"Line {pair.Number}: '{Shown(pair.Text)}' could be two angles, two columns or a decimal "
                + "comma. Write one angle a line with a decimal point, or head the column \"angle\".");
        }
        if (rows.Find(row => row.Cells.SkipWhile(cell => cell.Length == 0).Take(row.Filled.Length).Contains("")) is { } gapped)
        {
            throw new FormatException($"Line {gapped.Number} has an empty cell between two angles. Fill it in or remove it.");
        }
        double[] angles =
            [.. rows.SelectMany(row => row.Filled.SelectMany(cell => Cells(cell, ' ')).Select(cell => Number(row, cell)))];
        bool isGrid = rows.Count > 2 && rows[0].Filled.Length > 1 && rows.All(row => row.Filled.Length == rows[0].Filled.Length);
        return isGrid && !IsMonotonic(angles)
            ? throw new FormatException($"Line {rows[0].Number} starts a table. Head the column of angles \"angle\".") : angles;
    }

    private static string Decode(byte[] bytes)
    {
        // Without a byte-order mark, UTF-16 shows in the zero half of its first character.
        var encoding = bytes is [not 0, 0, ..] ? Encoding.Unicode : bytes is [0, not 0, ..] ? Encoding.BigEndianUnicode
            : System.Text.Unicode.Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1;
        using var reader = new StreamReader(new MemoryStream(bytes), encoding, detectEncodingFromByteOrderMarks: true);
        return reader.ReadToEnd();
    }

    // Brackets are those of a printed list or array. A quoted cell may hold the separator.
    private static string[] Cells(string line, char separator)
    {
        bool quoted = false;
        string marked = string.Concat(line.Trim(' ', '[', ']').Select(c => !(quoted ^= c == '"') && c == separator ? '\n' : c));
        string[] cells = [.. marked.Split('\n').Select(cell => cell.Trim().Trim('"', '\'').Trim())];
        return separator == ' ' ? [.. cells.Where(cell => cell.Length > 0 && !Unit().IsMatch(cell))] : cells;
    }

    private static int AngleColumn(Row header)
    {
        int[] named = [.. Enumerable.Range(0, header.Cells.Length).Where(i => AngleName().IsMatch(header.Cells[i]))];
        return named is [var only] ? only : throw new FormatException(
            $"Line {header.Number}: '{Shown(header.Text)}' heads several columns. Name exactly one of them \"angle\".");
    }

    private static bool IsNumber(string cell) => TryNumber(cell, out _);

    private static bool TryNumber(string cell, out double value) =>
        double.TryParse(
            Suffix().Replace(cell, "").Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out value);

    private static double Number(Row row, string cell) => TryNumber(cell, out double value) && double.IsFinite(value) ? value
        : throw new FormatException($"Line {row.Number}: '{Shown(cell)}' is not an angle. Write a number in degrees.");

    private static bool IsMonotonic(double[] values) =>
        values.Zip(values.Skip(1), (a, b) => Math.Sign(b - a)).Distinct().Count() == 1;

    private static string Shown(string text) =>
        string.Concat(text.Take(40).Select(c => char.IsControl(c) ? ' ' : c)) + (text.Length > 40 ? "..." : "");

    [GeneratedRegex(@"angle|theta|tilt|deg|θ|°", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex AngleName();

    [GeneratedRegex(@"(?<![a-z])rad(ians?)?(?![a-z])", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Radians();

    [GeneratedRegex(@"°|(?<![a-z])deg(rees?)?(?![a-z])", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Degrees();

    // A number with a stray character or two in front, or with a letter for a digit.
    [GeneratedRegex(@"^(\W{0,2}[a-zA-Z]?\W?\d[\d.,]*\W?|[-+]?[Oo]([.,][Oo\d]*)?|[?.*_-]+)$")]
    private static partial Regex Mistyped();

    [GeneratedRegex(@"^\w+$")]
    private static partial Regex Lone();

    [GeneratedRegex(@"[^\s,;]+")]
    private static partial Regex Word();

    [GeneratedRegex(@"(°|deg(rees?)?)$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Suffix();

    [GeneratedRegex(@"^(°|deg(rees?)?)$", RegexOptions.CultureInvariant)]
    private static partial Regex Unit();

    // A spreadsheet's #N/A or #REF! is a bad value, not a comment.
    [GeneratedRegex(@"#(?!N/A|[A-Z/0]+[!?]).*")]
    private static partial Regex Comment();

    // A rule under the header, or a Markdown fence.
    [GeneratedRegex(@"^([-=,;\s]{2,}|```\w*)$")]
    private static partial Regex Decoration();

    // What stands for a missing number counts too, so that it is refused rather than taken for a header.
    [GeneratedRegex(@"^([-+]?\.?\d|#|(n/?a|null|[-+]?inf)$)", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex NumberStart();

    private sealed record Row(int Number, string Text, string[] Cells)
    {
        public string[] Filled { get; } = Array.FindAll(Cells, cell => cell.Length > 0);

        public bool StartsWithNumber => IsNumber(Filled[0]) || NumberStart().IsMatch(Filled[0]);
    }
}
