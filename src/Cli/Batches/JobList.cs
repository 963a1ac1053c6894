using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>Turns the paths of a command line into jobs, and refuses any plan in which a file would be lost.</summary>
internal sealed class JobList
{
    /// <exception cref="UsageException">The output does not suit the inputs, or would replace a file that is needed.</exception>
    public JobList(Arguments arguments)
    {
        bool inPlace = arguments.Has(Flags.InPlace);
        string? output = arguments[Flags.Output]?.Path();
        if (output is null && !inPlace)
        {
            throw new UsageException("-o OUTPUT is needed: a file for one input, or a folder for several.");
        }
        IsBatch = arguments.Paths.Count > 1 || !IsOneFile(arguments.Paths[0]);
        foreach (Flag audit in IsBatch ? (Flag[])[Flags.SkipExisting, Flags.Finish] : [Flags.SkipExisting])
        {
            arguments.Exclude(Flags.InPlace, audit, "a result cannot be told from its input");
        }
        Folder = IsBatch || Directory.Exists(output) || Path.EndsInDirectorySeparator(output) ? output : null;
        if (Folder is not null && !Directory.Exists(Folder) && (File.Exists(Folder) || HasImageExtension(Folder)))
        {
            throw new UsageException($"'{Folder}' names a file, but the results of several inputs go into a folder.");
        }
        string? extension = arguments[Flags.Format] is { } format ? Extension(format) : null;
        foreach (string path in arguments.Paths)
        {
            List<string> files = IsOneFile(path) ? [path] : Directory.Exists(path) ? ImagesIn(path) : Glob.Expand(path);
            if (files.Count == 0)
            {
                Jobs.Add(new(path, "") { Obstacle = Directory.Exists(path) ? "this folder has no images." : "no file matches." });
            }
            foreach (string file in files)
            {
                string name = Path.GetFileName(extension is null ? file : Path.ChangeExtension(file, extension));
                Jobs.Add(new(file, Folder is null ? output ?? file : Path.Join(Folder, name)));
            }
        }
        RefuseLosses(arguments, inPlace);
    }

    public List<Job> Jobs { get; } = [];

    /// <summary>Whether several files were asked for, even if a folder or a pattern then gave only one.</summary>
    public bool IsBatch { get; }

    /// <summary>The folder of the outputs, which may not exist yet; null if the output is a file.</summary>
    public string? Folder { get; }

    // A file that exists is never taken for a pattern.
    private static bool IsOneFile(string path) => File.Exists(path) || !(Directory.Exists(path) || Glob.IsPattern(path));

    private static bool HasImageExtension(string path) =>
        ImageFile.Extensions.Contains(Path.GetExtension(path).ToLowerInvariant());

    private static List<string> ImagesIn(string folder)
    {
        List<string> files = [.. Directory.GetFiles(folder).Where(file => Path.GetFileName(file)[0] != '.' && IsImage(file))];
        files.Sort(StringComparer.Ordinal);
        return files;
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

    private string Extension(Value format)
    {
        string[] names = [.. ImageFile.Extensions.Select(extension => extension[1..])];
        return Folder is null
            ? throw new UsageException("--format is for an output folder; a single file's format follows its extension.")
            : names[(format with { Word = format.Word.TrimStart('.') }).Choice(names)];
    }

    private void RefuseLosses(Arguments arguments, bool inPlace)
    {
        var guard = new OverwriteGuard(arguments);
        List<Job> jobs = Jobs.FindAll(job => job.Obstacle is null);
        jobs.ForEach(job => guard.Reads(job.Input));
        foreach (Job job in jobs)
        {
            guard.Writes(job.Output, $"the result of '{job.Input}'", job.Input, inPlace);
        }
        if (arguments[Flags.Preview] is { } preview)
        {
            guard.Writes(preview.Path(), IsBatch ? throw new UsageException("--preview is for one input.") : "the preview");
        }
    }
}
