using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace GpuAdmm.Solvers;

/// <summary>The folder where a job keeps its manifest and its sweeps. It touches no file that it did not name.</summary>
internal sealed class WorkFolder(string root, Disk disk) : IDisposable
{
    /// <summary>The file in which whoever writes the result may note the name of a temporary file.</summary>
    public const string NoteName = "output.txt";

    private const string ManifestName = "job.json", RecordName = "certificate.json", LockName = "lock", SweepPrefix = "sweep-";

    private FileStream? held;

    public string Root => root;

    public Disk Disk => disk;

    /// <summary>Whether the job has begun, and has neither gone on to refine nor been deleted.</summary>
    public bool IsInFirstSweep => File.Exists(ManifestPath) && ListSweeps().All(sweep => sweep == 0);

    private string ManifestPath => Path.Combine(root, ManifestName);

    public string PathOf(int sweep) => Path.Combine(root, SweepPrefix + sweep.ToString("d4", CultureInfo.InvariantCulture));

    /// <summary>The manifest, or null if the job has not begun.</summary>
    public Manifest? ReadManifest(IReadOnlyDictionary<string, string> settings, Shape image)
    {
        // In this order, a twin that begins the job meanwhile is not taken for a stranger.
        bool occupied = File.Exists(root) || Entries(root).Any(path => !IsOurs(path) && NumberOf(path) is null);
        if (!File.Exists(ManifestPath))
        {
            return !occupied ? null : throw Refusal("this is neither a work folder nor empty. Move it, or name another.");
        }
        var manifest = Read(ManifestPath, Manifest.From) ?? throw Damaged(ManifestPath);
        if (manifest.FindMismatch(settings) is { } mismatch)
        {
            throw Refusal($"this is the work folder of {mismatch}. Repeat that job to resume it, or delete the folder.");
        }
        var (window, first, later) = manifest.Tiling;
        bool sound = later.Length > 0 && later.Append(first).All(partition => partition.Tiles(image, window))
            && window == window.Intersect(Block.Of(image)) && manifest.Choice.Weight >= 0;
        return sound ? manifest : throw Damaged(ManifestPath);
    }

    /// <summary>Of several tasks that begin at once, one's manifest stands, so each must read it back.</summary>
    public void WriteManifest(Manifest manifest)
    {
        Guard(() => Directory.CreateDirectory(root));
        Write(ManifestPath, manifest.ToJson());
        Flush([ManifestPath]);
    }

    public void Begin(int sweep) => Guard(() => Directory.CreateDirectory(PathOf(sweep)));

    public string RecordPath(int sweep) => Path.Combine(PathOf(sweep), RecordName);

    public SweepRecord? ReadRecord(int sweep) => File.Exists(RecordPath(sweep))
        && Read(RecordPath(sweep), SweepRecord.From) is { Penalty: > 0 } record && record.Sweep == sweep ? record : null;

    public void WriteRecord(SweepRecord record)
    {
        disk.Delete(RecordPath(record.Sweep));
        Write(RecordPath(record.Sweep), record.ToJson());
    }

    /// <summary>The sweeps that have been begun, the latest first.</summary>
    public int[] ListSweeps() => [.. Entries(root).Select(NumberOf).OfType<int>().OrderDescending()];

    /// <summary>Keeps a second solve out until this is disposed, or the process dies. Shards need no lock.</summary>
    public void Lock() => Guard(() =>
    {
        string path = Path.Combine(root, LockName);
        try
        {
            held ??= new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        }
        catch (IOException error) when (File.Exists(path) && !Disk.IsFull(error))
        {
            throw new WorkFolderException(root, "another process is working in this folder.", error);
        }
    });

    public void RequireSpace(long bytes)
    {
        if (disk.FreeSpace(root) is var free && free < bytes)
        {
            throw WorkFolderException.Shortage(root, bytes, free);
        }
    }

    public void Publish(string path, Action<FileStream> write) => Guard(() => disk.Publish(path, write));

    public void Flush(IEnumerable<string> paths) => Guard(() => paths.ToList().ForEach(disk.Flush));

    /// <summary>Deletes what killed runs left of files that have since been written.</summary>
    public void Tidy(int sweep)
    {
        foreach (string path in Entries(PathOf(sweep)).Where(IsOurs))
        {
            if (Path.GetFileName(path).Split('.') is [var name, var extension, _, "tmp"]
                && File.Exists(Path.Combine(PathOf(sweep), $"{name}.{extension}")))
            {
                disk.Delete(path);
            }
        }
    }

    /// <summary>The certificate goes first, so that what a kill leaves is not taken for a certified sweep with damage.</summary>
    public void DeleteSweep(int sweep)
    {
        disk.Delete(RecordPath(sweep));
        Remove(PathOf(sweep));
    }

    /// <summary>The manifest goes last, so that blocks never outlive the statement of what they belong to.</summary>
    public void Delete()
    {
        Array.ForEach(ListSweeps(), DeleteSweep);
        Dispose();
        Remove(root);
    }

    public WorkFolderException Refusal(string reason) => new(root, reason);

    public WorkFolderException Damaged(string path) =>
        Refusal($"{Path.GetRelativePath(root, path)} is damaged. Delete the folder to start again.");

    public void Dispose()
    {
        held?.Dispose();
        held = null;
    }

    private static string[] Entries(string folder)
    {
        try
        {
            return Directory.Exists(folder) ? Directory.GetFileSystemEntries(folder) : [];
        }
        catch (DirectoryNotFoundException)
        {
            return [];
        }
    }

    private static int? NumberOf(string path) =>
        Path.GetFileName(path) is var name && name.StartsWith(SweepPrefix, StringComparison.Ordinal)
        && int.TryParse(name[SweepPrefix.Length..], NumberStyles.None, CultureInfo.InvariantCulture, out int sweep)
        ? sweep : null;

    private static bool IsOurs(string path) => Path.GetFileName(path).Split('.') switch
    {
        [LockName] => true,
        [var name, var extension] => IsOurs(name, extension),
        [var name, var extension, _, "tmp"] => IsOurs(name, extension),
        _ => false,
    };

    private static bool IsOurs(string name, string extension) =>
        $"{name}.{extension}" is ManifestName or RecordName or NoteName
            || (extension == "bin" && name.StartsWith("block-", StringComparison.Ordinal));

    private void Remove(string folder)
    {
        Array.ForEach([.. Entries(folder).Where(IsOurs)], disk.Delete);
        disk.Delete(folder);
    }

    private void Write(string path, JsonObject json) => Publish(path, stream =>
    {
        using (var writer = new Utf8JsonWriter(stream, new() { Indented = true, NewLine = "\n" }))
        {
            json.WriteTo(writer);
        }
        stream.WriteByte((byte)'\n');
    });

    /// <summary>Null if the file makes no sense.</summary>
    private TValue? Read<TValue>(string path, Func<JsonElement, TValue> parse) where TValue : class
    {
        try
        {
            return parse(JsonElement.Parse(File.ReadAllBytes(path)));
        }
        catch (InvalidDataException error)
        {
            throw Refusal(error.Message);
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException
            or FormatException or IndexOutOfRangeException or ArgumentException)
        {
            return null;
        }
    }

    private void Guard(Action change)
    {
        try
        {
            change();
        }
        catch (Exception error) when (error is (IOException or UnauthorizedAccessException) and not WorkFolderException)
        {
            throw new WorkFolderException(root, Disk.IsFull(error)
                ? "the disk is full. Free some space and run the job again: finished blocks are kept."
                : $"cannot be written: {error.Message}", error);
        }
    }
}
