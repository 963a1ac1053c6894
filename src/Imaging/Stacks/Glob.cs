using System.IO.Enumeration;

namespace GpuAdmm.Imaging;

/// <summary>Expands *, ? and ** where the shell has not. Brackets are literal, since file names often have them.</summary>
internal static class Glob
{
    private static readonly char[] Separators = [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar];

    public static bool IgnoresCase => OperatingSystem.IsWindows() || OperatingSystem.IsMacOS();

    public static bool IsPattern(string path) => path.AsSpan().ContainsAny('*', '?');

    /// <summary>The files that match, in ordinal order, each beginning as the pattern was typed.</summary>
    public static List<string> Expand(string pattern)
    {
        var files = new SortedSet<string>(StringComparer.Ordinal);
        Match("", pattern, files);
        return [.. files];
    }

    private static void Match(string folder, string pattern, SortedSet<string> files)
    {
        int end = pattern.IndexOfAny(Separators) + 1;
        string name = end > 0 ? pattern[..(end - 1)] : pattern, rest = pattern[end..];
        if (end == 0)
        {
            files.UnionWith(Entries(folder, name).Where(File.Exists));
        }
        else if (name == "**")
        {
            Match(folder, rest, files);
            // A link could lead back up the tree.
            foreach (string child in Entries(folder, "*").Where(path => Directory.Exists(path) && !IsLink(path)))
            {
                Match(child + pattern[end - 1], pattern, files);
            }
        }
        else
        {
            foreach (string child in IsPattern(name) ? Entries(folder, name) : [folder + name])
            {
                Match(child + pattern[end - 1], rest, files);
            }
        }
    }

    private static bool IsLink(string path) => new DirectoryInfo(path).LinkTarget is not null;

    /// <summary>As in a shell, a wildcard passes over names that begin with a dot.</summary>
    private static IEnumerable<string> Entries(string folder, string pattern)
    {
        string searched = folder.Length > 0 ? folder : ".";
        return from path in Directory.Exists(searched) ? Directory.GetFileSystemEntries(searched) : []
               let name = Path.GetFileName(path)
               where (name[0] != '.' || pattern.StartsWith('.'))
                   && FileSystemName.MatchesSimpleExpression(pattern, name, IgnoresCase)
               select folder + name;
    }
}
