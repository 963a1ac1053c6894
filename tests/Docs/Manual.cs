using System.Text.RegularExpressions;

namespace GpuAdmm.Tests;

/// <summary>The README and the pages under docs/.</summary>
internal static partial class Manual
{
    /// <summary>Each page's path from the root of the checkout.</summary>
    public static IEnumerable<string> Pages =>
        Directory.GetFiles(Paths.Root, "README.md").Concat(Directory.GetFiles(Path.Combine(Paths.Root, "docs"), "*.md"))
            .Select(path => Path.GetRelativePath(Paths.Root, path)).Order(StringComparer.Ordinal);

    public static string Read(string page) => File.ReadAllText(Path.Combine(Paths.Root, page)).ReplaceLineEndings("\n");

    /// <summary>A page without its blocks of code.</summary>
    public static string Prose(string page) => Fence().Replace(Read(page), "");

    /// <summary>The page and line of every block in a language.</summary>
    public static TheoryData<string, int> BlocksIn(string language) =>
        [.. from page in Pages from block in Blocks(page) where block.Language == language select (page, block.Line)];

    public static string Block(string page, int line) => Blocks(page).Single(block => block.Line == line).Code;

    /// <summary>A folder with a copy of samples/, like the root of a fresh clone.</summary>
    public static TemporaryFolder Scratch()
    {
        var scratch = new TemporaryFolder();
        foreach (string file in Directory.GetFiles(Path.Combine(Paths.Root, "samples"), "*", SearchOption.AllDirectories))
        {
            string copy = scratch[Path.GetRelativePath(Paths.Root, file)];
            Directory.CreateDirectory(Path.GetDirectoryName(copy));
            File.Copy(file, copy);
        }
        return scratch;
    }

    private static IEnumerable<(int Line, string Language, string Code)> Blocks(string page)
    {
        string text = Read(page);
        return Fence().Matches(text).Select(match =>
            (text.AsSpan(0, match.Index).Count('\n') + 1, match.Groups["language"].Value, match.Groups["code"].Value));
    }

    [GeneratedRegex(@"^ *```(?<language>\w*)\n(?<code>.*?)^ *```$", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex Fence();
}
