using System.Text.RegularExpressions;

namespace GpuAdmm.Bench;

/// <summary>The repository around the running program.</summary>
internal static class Checkout
{
    public static string Root { get; } = FindRoot(new DirectoryInfo(AppContext.BaseDirectory));

    public static string Peers => Path.Combine(Root, "bench", "peers");

    /// <summary>Replaces what stands between a pair of markers, in every page that has them. False if none has.</summary>
    public static bool ReplaceInDocs(string name, string markdown)
    {
        string open = $"<!-- bench:{name} -->";
        var section = new Regex($"{Regex.Escape(open)}.*?(<!-- /bench[^>]*-->)", RegexOptions.Singleline);
        string[] pages = [.. Directory.GetFiles(Path.Combine(Root, "docs"), "*.md").Append(Path.Combine(Root, "README.md"))
            .Where(page => section.IsMatch(File.ReadAllText(page)))];
        foreach (string page in pages)
        {
            File.WriteAllText(page, section.Replace(File.ReadAllText(page), old => $"{open}\n{markdown}{old.Groups[1].Value}"));
        }
        return pages.Length > 0;
    }

    private static string FindRoot(DirectoryInfo? folder) =>
        folder is null ? throw new DirectoryNotFoundException("The benchmark must run from inside a checkout.")
        : File.Exists(Path.Combine(folder.FullName, "gpu-admm.sln")) ? folder.FullName : FindRoot(folder.Parent);
}
