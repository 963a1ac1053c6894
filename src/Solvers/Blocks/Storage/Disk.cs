using System.Globalization;
using System.Runtime.InteropServices;

namespace GpuAdmm.Solvers;

/// <summary>Every change to a work folder. Each is atomic, so a kill at any instant leaves a state that can be resumed.</summary>
internal partial class Disk
{
    /// <summary>Whether a write failed for want of space or of quota.</summary>
    public static bool IsFull(Exception? error) => error is IOException && (IsFull(error.InnerException)
        || (OperatingSystem.IsWindows() ? (error.HResult & 0xffff) is 39 or 112
            : error.HResult == 28 || error.HResult == (OperatingSystem.IsLinux() ? 122 : 69)));

    /// <summary>A number of bytes as <c>--memory</c> takes it, rounded up.</summary>
    public static string Size(long bytes)
    {
        int unit = bytes < 10L << 20 ? 1 : bytes < 10L << 30 ? 2 : 3;
        return string.Create(CultureInfo.InvariantCulture, $"{Math.Ceiling(Math.ScaleB(bytes, -10 * unit))}{" KMG"[unit]}B");
    }

    /// <summary>The bytes free on the disk that holds a path, or would hold it.</summary>
    public virtual long FreeSpace(string path)
    {
        var folder = new DirectoryInfo(path);
        while (!folder.Exists && folder.Parent is { } parent)
        {
            folder = parent;
        }
        // Windows gives no figure for a network path, and some network file systems report a size of 0.
        return !folder.FullName.StartsWith(@"\\", StringComparison.Ordinal)
            && new DriveInfo(folder.FullName) is { TotalSize: > 0 } drive
            ? drive.AvailableFreeSpace : long.MaxValue;
    }

    /// <summary>
    /// Writes a file under a temporary name and then gives it its own. The first writer wins, and no file ever changes.
    /// </summary>
    public virtual void Publish(string path, Action<FileStream> write)
    {
        string temporary = $"{path}.{Guid.NewGuid():n}.tmp";
        try
        {
            using (var stream = new FileStream(temporary, FileMode.CreateNew, FileAccess.Write, FileShare.Delete, 1 << 18))
            {
                write(stream);
            }
            // A hard link fails atomically if the name is taken, which a rename on Unix does not.
            if (OperatingSystem.IsWindows() || Link(temporary, path) != 0)
            {
                File.Move(temporary, path, overwrite: false);
            }
        }
        catch (IOException) when (File.Exists(path))
        {
            // A twin of this task was first.
        }
        finally
        {
            Delete(temporary);
        }
    }

    /// <summary>Waits until a file would survive a power cut.</summary>
    public virtual void Flush(string path)
    {
        using var file = File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete);
        RandomAccess.FlushToDisk(file);
    }

    /// <summary>Deletes a file or an empty folder, if it is still there.</summary>
    public virtual void Delete(string path)
    {
        try
        {
            if (Directory.Exists(path))
            {
                Directory.Delete(path);
            }
            else
            {
                File.Delete(path);
            }
        }
        catch (Exception error) when (error is DirectoryNotFoundException
            || (error is IOException or UnauthorizedAccessException && Directory.Exists(path)))
        {
            // Another task has removed the folder, or it is not empty, or it is not ours to remove.
        }
    }

    [LibraryImport("libc", EntryPoint = "link", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Link(string existing, string name);
}
