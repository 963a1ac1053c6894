using System.Globalization;
using System.Text;
using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>Numbers, lists and errors as people read them, the same in every locale.</summary>
internal static class Text
{
    private static (string Library, string Tool)[] Spellings =>
    [
        (" Inpainting takes missing samples.", ""),
        ("the output type ", "--output-type "),
        ("another output type", "another --output-type"),
        ("a dataset must be chosen", "--dataset must choose one"),
        ("give the centre", "give --center"),
        ("give the angles ", "give --angles "),
        ("give a flat field", "give --flat, with its pictures or auto"),
        ("a dark field needs a flat field", "--dark needs --flat"),
        ("read them as radians", "give --radians"),
        ("Read them as radians", "Give --radians"),
        ("name the other axis as the angle axis", "give the other axis to --angle-axis"),
        ("sinogram transposed?", "sinogram transposed? --angle-axis says which axis counts angles."),
    ];

    public static string Of(double number, string format = "G4") => number.ToString(format, CultureInfo.InvariantCulture);

    public static string Of(long number) => number.ToString(CultureInfo.InvariantCulture);

    public static string Scientific(double number) => Of(number, "0.0e+0");

    public static string Count(long count, string noun) => $"{Of(count)} {noun}{(count == 1 ? "" : "s")}";

    public static string Size(Shape shape, int frames) => frames > 1 ? $"{Of(frames)} frames of {shape}" : shape.ToString();

    public static string Bytes(double bytes) =>
        bytes >= 1 << 30 ? Of(bytes / (1 << 30), "0.#") + " GB" : Of(Math.Ceiling(bytes / (1 << 20)), "0") + " MB";

    public static string Duration(double seconds) => seconds switch
    {
        < 0.01 => Of(1000 * seconds, "F1") + " ms",
        < 1 => Of(1000 * seconds, "F0") + " ms",
        < 10 => Of(seconds, "F1") + " s",
        < 120 => Of(seconds, "F0") + " s",
        < 7200 => Of(seconds / 60, "F0") + " min",
        _ => Of(seconds / 3600, "F1") + " h",
    };

    public static string OneOf(string[] names) =>
        names.Length == 1 ? names[0] : $"{string.Join(", ", names[..^1])} or {names[^1]}";

    /// <summary>Whether a character could break a line, move the cursor or reorder the text around it.</summary>
    public static bool IsUnprintable(char c) =>
        char.IsControl(c) || c is >= '\u2028' and <= '\u202e' or >= '\u2066' and <= '\u2069';

    public static StringBuilder AppendEscape(this StringBuilder text, char c) =>
        text.Append("\\u").Append(((int)c).ToString("x4", CultureInfo.InvariantCulture));

    /// <summary>The text as it is, but for the characters that a terminal would obey.</summary>
    public static string Printable(string text)
    {
        var safe = new StringBuilder(text.Length);
        foreach (char c in text)
        {
            _ = IsUnprintable(c) ? safe.AppendEscape(c) : safe.Append(c);
        }
        return safe.ToString();
    }

    /// <summary>A message of the library's, with the options that it speaks of as they are typed here.</summary>
    public static string WithFlags(string message) =>
        Spellings.Aggregate(message, (text, words) => text.Replace(words.Library, words.Tool, StringComparison.Ordinal))
        + (message.Contains("more than the limit", StringComparison.Ordinal) ? " --max-pixels raises it."
            : message.Contains("input is NaN", StringComparison.Ordinal) || message.Contains(") is NaN", StringComparison.Ordinal)
                ? " 'inpaint --mask nan' fills the holes, and --nodata nan leaves them missing." : "");

    /// <summary>The cause of an error, without what only a programmer could use.</summary>
    /// <param name="error">What was thrown.</param>
    /// <param name="named">A file that the message will name already.</param>
    public static string Explain(Exception error, string? named = null) => WithFlags(Cause(error, named));

    private static string Cause(Exception error, string? named) => error switch
    {
        ImageFileException file => file.Path == named ? file.Reason : file.Message,
        ArgumentException { ParamName: { } name } => error.Message.Split($" (Parameter '{name}')")[0],
        InsufficientMemoryException => error.Message,
        OutOfMemoryException => "there is not enough memory.",
        AggregateException { InnerException: { } inner } => Cause(inner, named),
        ArgumentException or IOException or InvalidDataException or UnauthorizedAccessException or FormatException
            or NotSupportedException or DeviceException or UsageException => error.Message,
        _ => $"unexpected {error.GetType().Name}: {error.Message}",
    };
}
