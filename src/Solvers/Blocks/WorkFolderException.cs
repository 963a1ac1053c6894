namespace GpuAdmm;

/// <summary>A work folder belongs to another job, is damaged, in use or incomplete, or its disk is full.</summary>
public sealed class WorkFolderException : IOException
{
    internal WorkFolderException(string folder, string reason, Exception? cause = null) : base($"{folder}: {reason}", cause) { }

    internal static WorkFolderException Shortage(string folder, long needed, long free) => new(folder,
        $"the job needs {Disk.Size(needed)} more on this disk, and {Disk.Size(free)} are free. "
        + "Free some space and run it again: finished blocks are kept.");

    internal static WorkFolderException Missing(string folder, IEnumerable<int> shards, int count) =>
        new(folder, shards.Select(shard => FormattableString.Invariant($"{shard}/{count}")).ToArray() switch
        {
            [var one] => $"shard {one} is missing. Run it, and then finish again.",
            var all => $"shards {string.Join(", ", all)} are missing. Run them, and then finish again.",
        });
}
