namespace GpuAdmm.Cli;

/// <summary>Tells whether two paths name one file.</summary>
internal static class FileIdentity
{
    private const int MostLinks = 40;

    /// <summary>Equal for two paths that lead to the same place, through whatever links. The file need not exist.</summary>
    public static string Of(string path)
    {
        int links = MostLinks;
        string resolved = Resolve(Path.GetFullPath(path), ref links);
        return Imaging.Glob.IgnoresCase ? resolved.ToUpperInvariant() : resolved;
    }

    private static string Resolve(string path, ref int links)
    {
        if (Path.GetDirectoryName(path) is not { } parent)
        {
            return path;
        }
        parent = Resolve(parent, ref links);
        path = Path.GetFullPath(Path.Join(parent, Path.GetFileName(path)));
        return LinkTarget(path) is { } target && links-- > 0 ? Resolve(Path.Combine(parent, target), ref links) : path;
    }

    private static string? LinkTarget(string path)
    {
        try
        {
            return new FileInfo(path).LinkTarget;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Opening the file will fail in the same way, and is reported as that input's failure.
            return null;
        }
    }
}
