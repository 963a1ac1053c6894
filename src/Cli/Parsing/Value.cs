using System.Globalization;

namespace GpuAdmm.Cli;

/// <summary>An option's value, and the ways to read it. Each throws a <see cref="UsageException"/> if it cannot.</summary>
/// <param name="Option">The option's name, for messages.</param>
/// <param name="Word">What was typed.</param>
internal sealed record Value(string Option, string Word)
{
    private static readonly string[] Prefixes = ["K", "M", "G", "T"];

    public bool IsAuto => Is("auto");

    public bool Is(string keyword) => Word.Equals(keyword, StringComparison.OrdinalIgnoreCase);

    public string Path() => Word.Length > 0 && !Word.Contains('\0') ? Word : throw Refusal("a path");

    /// <summary>A finite number, or a fraction such as 25/255.</summary>
    public double Number()
    {
        int slash = Word.IndexOf('/');
        double number = slash < 0 ? Real(Word) : Real(Word[..slash]) / Real(Word[(slash + 1)..]);
        return double.IsFinite(number) ? number : throw Refusal("a finite number");
    }

    public double Positive() => Number() is > 0 and var number ? number : throw Refusal("a number above 0");

    public double NotNegative() => Number() is >= 0 and var number ? Math.Abs(number) : throw Refusal("a number, 0 or more");

    public long Whole(long least, long most) =>
        Real(Word) is var number && double.IsInteger(number) && number >= least && number <= most
            ? (long)number
            : throw Refusal(FormattableString.Invariant($"a whole number from {least} to {most}"));

    public int Count() => (int)Whole(1, int.MaxValue);

    /// <summary>The parts between separators, each a value of the same option.</summary>
    public Value[] Split(char separator = ',') =>
        Array.ConvertAll(Word.Split(separator), part => this with { Word = part.Trim() });

    /// <summary>The index of the name that was typed.</summary>
    public int Choice(string[] names) =>
        Array.FindIndex(names, Is) is >= 0 and var index ? index : throw Refusal(Text.OneOf(names));

    /// <summary>A size such as 512MB or 1.5GiB. The units are powers of 1024, as in Slurm and Docker.</summary>
    public long Bytes()
    {
        string word = Word.ToUpperInvariant();
        int digits = word.AsSpan().LastIndexOfAnyInRange('0', '9') + 1;
        string unit = word[digits..].Trim();
        int power = 1 + Array.FindIndex(Prefixes, prefix => unit == prefix || unit == prefix + "B" || unit == prefix + "IB");
        double bytes = digits > 0 && (power > 0 || unit == "B") ? Math.ScaleB(Real(word[..digits]), 10 * power) : 0;
        return bytes is >= 1 and <= 1L << 60 ? (long)bytes : throw Refusal("a size with its unit, such as 512MB or 2GB");
    }

    public UsageException Refusal(string expected) => new($"{Option} takes {expected}, not '{Word}'.");

    private double Real(string text)
    {
        if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number))
        {
            return number;
        }
        throw double.TryParse(text.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out _)
            ? new UsageException($"{Option}: '{Word}' has a comma. Numbers take a decimal point in every locale, "
                + $"and no thousands separator: write {Word.Replace(',', '.')}.")
            : Refusal("a number");
    }
}
