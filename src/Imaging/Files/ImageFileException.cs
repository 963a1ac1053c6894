namespace GpuAdmm.Imaging;

/// <summary>
/// A file is damaged, too large or of an unsupported kind, or an output format cannot hold a raster. The message is one line:
/// the path, a colon and the reason.
/// </summary>
public sealed class ImageFileException : IOException
{
    internal ImageFileException(string path, string reason, Exception? cause = null) : base($"{path}: {reason}", cause) =>
        (Path, Reason) = (path, reason);

    /// <summary>The file's path, as it was given.</summary>
    public string Path { get; }

    /// <summary>What is wrong, without the path.</summary>
    public string Reason { get; }
}
