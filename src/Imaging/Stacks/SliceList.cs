namespace GpuAdmm.Imaging;

/// <summary>Finds the pictures in folders and patterns, and puts slices in order.</summary>
internal static class SliceList
{
    // A file that exists is never taken for a pattern.
    public static bool IsOneFile(string path) => File.Exists(path) || !(Directory.Exists(path) || Glob.IsPattern(path));

    public static bool HasImageExtension(string path) => FileFormat.Named(FileFormat.ExtensionOf(path)) is not null;

    /// <summary>A file itself, the images in a folder, or the files that match a pattern; in ordinal order.</summary>
    public static List<string> Expand(string path) => IsOneFile(path) ? [path] : !Directory.Exists(path) ? Glob.Expand(path)
        : [.. Directory.GetFiles(path).Where(file => Path.GetFileName(file)[0] != '.' && IsImage(file))
            .Order(StringComparer.Ordinal)];

    /// <summary>Why a folder or a pattern gave no file.</summary>
    public static string Obstacle(string path) =>
        Directory.Exists(path) ? ForeignFormats.OfFolder(path) ?? "this folder has no images." : "no file matches.";

    /// <summary>All the files of some paths, in natural order.</summary>
    /// <exception cref="ImageFileException">A path gives none.</exception>
    public static List<string> Of(IEnumerable<string> paths) =>
    [
        .. paths.SelectMany(path => Expand(path) is [_, ..] files ? files : throw new ImageFileException(path, Obstacle(path)))
            .Distinct().Order(Comparer<string>.Create(Compare)),
    ];

    /// <summary>Runs of digits count as numbers. The order is the same in every locale.</summary>
    private static int Compare(string first, string second)
    {
        for (ReadOnlySpan<char> a = first, b = second; !a.IsEmpty && !b.IsEmpty;)
        {
            int m = Digits(a), n = Digits(b);
            bool numbers = m > 0 && n > 0;
            ReadOnlySpan<char> x = numbers ? a[..m].TrimStart('0') : a[..1], y = numbers ? b[..n].TrimStart('0') : b[..1];
            int order = x.Length != y.Length ? x.Length - y.Length : x.CompareTo(y, StringComparison.OrdinalIgnoreCase);
            if (order != 0)
            {
                return order;
            }
            a = a[(numbers ? m : 1)..];
            b = b[(numbers ? n : 1)..];
        }
        return string.CompareOrdinal(first, second);

        static int Digits(ReadOnlySpan<char> text) =>
            text.IndexOfAnyExceptInRange('0', '9') is >= 0 and var end ? end : text.Length;
    }

    /// <summary>By name, so that a damaged picture is reported; or by content, for one with an unusual name.</summary>
    private static bool IsImage(string file)
    {
        try
        {
            return HasImageExtension(file) || (new FileInfo(file).Length > 0 && ImageFile.IsRecognized(file));
        }
        catch (IOException)
        {
            return false;
        }
    }
}
