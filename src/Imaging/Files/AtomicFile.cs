namespace GpuAdmm.Imaging;

/// <summary>Writes a file so that its path always holds either the old contents or all of the new.</summary>
internal static class AtomicFile
{
    /// <summary>
    /// Writes under a temporary name in the same folder, then renames. On failure or cancellation the temporary file is removed.
    /// A file that is replaced keeps its permissions, and a symbolic link keeps pointing to it.
    /// </summary>
    /// <param name="path">The file to create or replace.</param>
    /// <param name="write">Writes the contents to a seekable stream.</param>
    /// <param name="cancellationToken">Checked before the writing and before the rename.</param>
    /// <exception cref="IOException">The file cannot be written; the message names it and the cause.</exception>
    public static void Write(string path, Action<Stream> write, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(write);
        cancellationToken.ThrowIfCancellationRequested();
        string target = Resolve(path), temporary = TemporaryNameBeside(target);
        FileStream stream = Create(path, temporary);
        try
        {
            using (stream)
            {
                bool replaces = File.Exists(target);
                if (replaces)
                {
                    KeepPermissions(target, stream.SafeFileHandle);
                }
                write(stream);
                // Waiting for the disk pays only when a power cut could take the old contents too.
                stream.Flush(flushToDisk: replaces);
            }
            cancellationToken.ThrowIfCancellationRequested();
            File.Move(temporary, target, overwrite: true);
        }
        catch (Exception error)
        {
            File.Delete(temporary);
            if (error is IOException or UnauthorizedAccessException
                && error.Message.Contains(temporary, StringComparison.Ordinal))
            {
                throw Unwritable(path, temporary, error);
            }
            throw;
        }
    }

    /// <summary>Checks that <see cref="Write"/> could create a file, and leaves nothing behind.</summary>
    /// <param name="path">The file to create or replace.</param>
    /// <exception cref="IOException">The file cannot be written; the message names it and the cause.</exception>
    public static void CheckWritable(string path)
    {
        string temporary = TemporaryNameBeside(Resolve(path));
        Create(path, temporary).Dispose();
        File.Delete(temporary);
    }

    /// <summary>Moves a complete file into place, with the same care for one that it replaces.</summary>
    public static void Replace(string complete, string path)
    {
        string target = Resolve(path);
        if (File.Exists(target))
        {
            using var file = File.OpenHandle(complete, access: FileAccess.ReadWrite);
            KeepPermissions(target, file);
            RandomAccess.FlushToDisk(file);
        }
        File.Move(complete, target, overwrite: true);
    }

    // The target's own name is left out, since it may already be as long as a name can be.
    public static string TemporaryNameIn(string folder) => Path.Combine(folder, ".gpu-admm-" + Path.GetRandomFileName() + ".tmp");

    private static void KeepPermissions(string of, Microsoft.Win32.SafeHandles.SafeFileHandle successor)
    {
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(successor, File.GetUnixFileMode(of));
        }
    }

    private static string Resolve(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        if (Directory.Exists(path))
        {
            throw new ImageFileException(path, "this is a folder, not a file.");
        }
        try
        {
            var file = new FileInfo(path);
            file = file.LinkTarget is null ? file : (FileInfo)file.ResolveLinkTarget(returnFinalTarget: true)!;
            if (System.Text.Encoding.UTF8.GetByteCount(file.Name) > 255 && OperatingSystem.IsLinux())
            {
                throw new PathTooLongException("its name is too long.");
            }
            return !file.Exists ? file.FullName
                : file.IsReadOnly ? throw new UnauthorizedAccessException("it is read-only.")
                : file.Length == 0 && !IsRegular(file) ? throw new IOException("it is a pipe or a device, not a regular file.")
                : file.FullName;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new ImageFileException(path, $"cannot be written: {error.Message}", error);
        }
    }

    // A rename would replace a pipe or a device. Both look like empty files, but only a regular file can be truncated.
    private static bool IsRegular(FileInfo empty)
    {
        try
        {
            using var handle = File.OpenHandle(empty.FullName, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
            RandomAccess.SetLength(handle, 0);
            return true;
        }
        catch (Exception error) when (error is IOException or NotSupportedException or ArgumentException)
        {
            return false;
        }
    }

    private static string TemporaryNameBeside(string target) => TemporaryNameIn(Path.GetDirectoryName(target)!);

    private static FileStream Create(string path, string temporary)
    {
        try
        {
            return new FileStream(temporary, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, 1 << 16);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw Unwritable(path, temporary, error);
        }
    }

    private static ImageFileException Unwritable(string path, string temporary, Exception error) =>
        new(path, "cannot be written: " + error switch
        {
            DirectoryNotFoundException or FileNotFoundException => "its folder does not exist.",
            UnauthorizedAccessException => "permission denied.",
            _ => error.Message.Replace($" : '{temporary}'", ".", StringComparison.Ordinal),
        }, error);
}
