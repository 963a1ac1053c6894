using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>Turns the paths of a command line into jobs, and refuses any plan in which a file would be lost.</summary>
internal sealed class JobList
{
    private readonly string? workFolder;

    /// <exception cref="UsageException">The output does not suit the inputs, or would replace a file that is needed.</exception>
    public JobList(Arguments arguments)
    {
        bool inPlace = arguments.Has(Flags.InPlace), isStack = arguments.Has(Flags.Stack) || AreProjections(arguments);
        workFolder = arguments[JobRouter.WorkFolder]?.Path();
        string? output = arguments[Flags.Output]?.Path();
        if (output is null && !inPlace)
        {
            throw new UsageException("-o OUTPUT is needed: a file for one input, or a folder for several.");
        }
        IsBatch = !isStack && (arguments.Paths.Count > 1 || !SliceList.IsOneFile(arguments.Paths[0]));
        foreach (Flag audit in IsBatch ? (Flag[])[Flags.SkipExisting, Flags.Finish] : [Flags.SkipExisting])
        {
            arguments.Exclude(Flags.InPlace, audit, "a result cannot be told from its input");
        }
        if (isStack)
        {
            Jobs.Add(Stack(arguments, output));
            RefuseLosses(arguments, inPlace);
            return;
        }
        Folder = IsBatch || Directory.Exists(output) || Path.EndsInDirectorySeparator(output) ? output : null;
        if (Folder is not null && !Directory.Exists(Folder) && (File.Exists(Folder) || SliceList.HasImageExtension(Folder)))
        {
            throw new UsageException($"'{Folder}' names a file, but the results of several inputs go into a folder.");
        }
        string extension = Extension(arguments, toFolder: Folder is not null);
        foreach (string path in arguments.Paths)
        {
            List<string> files = SliceList.Expand(path);
            if (files.Count == 0)
            {
                Jobs.Add(new(path, "") { Obstacle = SliceList.Obstacle(path) });
            }
            foreach (string file in files)
            {
                Jobs.Add(new(file, Folder is null ? output ?? file : Path.Join(Folder, SliceFolder.NameOf(file, extension))));
            }
        }
        RefuseLosses(arguments, inPlace);
    }

    public List<Job> Jobs { get; } = [];

    /// <summary>Whether several files were asked for, even if a folder or a pattern then gave only one.</summary>
    public bool IsBatch { get; }

    /// <summary>The folder of the outputs, which may not exist yet; null if the output is a file.</summary>
    public string? Folder { get; }

    /// <summary>The work folder that --work-folder gives a job, if it is there.</summary>
    public string? WorkFolderOf(Job job) =>
        IsBatch && workFolder is not null ? Path.Join(workFolder, Path.GetFileName(job.Output)) : workFolder;

    /// <summary>Single pictures with a flat field are the projections of one scan, and not a batch.</summary>
    private static bool AreProjections(Arguments arguments)
    {
        if (arguments[Flags.Flat] is not { } flat || !Path.Exists(flat.Word) && !Glob.IsPattern(flat.Word)
            || WithoutFields([.. arguments.Paths.SelectMany(SliceList.Expand)], arguments) is not [var first, _, ..])
        {
            return false;
        }
        try
        {
            using var reader = RasterReader.Open(first);
            return reader.Info.Stack.Planes == 1;
        }
        catch (ImageFileException)
        {
            // Its job will say why.
            return false;
        }
    }

    /// <summary>Flat and dark fields often lie among the projections.</summary>
    private static List<string> WithoutFields(List<string> files, Arguments arguments)
    {
        HashSet<string> fields = [.. new[] { arguments[Flags.Flat], arguments[Flags.Dark] }.OfType<Value>()
            .SelectMany(field => SliceList.Expand(field.Word)).Select(FileIdentity.Of)];
        return fields.Count == 0 ? files : files.FindAll(file => !fields.Contains(FileIdentity.Of(file)));
    }

    /// <summary>All the paths as one volume. An output that does not name a file is a folder for its slices.</summary>
    private static Job Stack(Arguments arguments, string? output)
    {
        List<string> paths = arguments.Paths;
        string input = paths.Count == 1 ? paths[0] : $"{paths[0]} and {Text.Of(paths.Count - 1)} more";
        if (paths.Find(path => SliceList.Expand(path).Count == 0) is { } empty)
        {
            return new(empty, "") { Obstacle = SliceList.Obstacle(empty) };
        }
        if (WithoutFields(SliceList.Of(paths), arguments) is not [_, ..] slices)
        {
            return new(input, "") { Obstacle = "there is nothing but flat and dark fields." };
        }
        output ??= slices.Select(Path.GetDirectoryName).Distinct().ToList() is [var folder]
            ? Path.Join(folder is "" ? "." : folder)
            : throw new UsageException("--in-place needs all the slices of a stack in one folder.");
        bool toFolder = Directory.Exists(output) || Path.EndsInDirectorySeparator(output) || !Path.HasExtension(output);
        string extension = Extension(arguments, toFolder);
        return new(input, output) { Slices = slices, SliceExtension = toFolder ? extension : null };
    }

    /// <summary>What --format names, or nothing.</summary>
    private static string Extension(Arguments arguments, bool toFolder)
    {
        if (arguments[Flags.Format] is not { } format)
        {
            return "";
        }
        string[] names = [.. ImageFile.Extensions.Select(extension => extension[1..])];
        return toFolder ? names[(format with { Word = format.Word.TrimStart('.') }).Choice(names)]
            : throw new UsageException("--format is for an output folder; a single file's format follows its extension.");
    }

    private void RefuseLosses(Arguments arguments, bool inPlace)
    {
        var guard = new OverwriteGuard(arguments);
        List<Job> jobs = Jobs.FindAll(job => job.Obstacle is null);
        jobs.SelectMany(job => job.Files).ToList().ForEach(file => guard.Reads(file.Input));
        foreach (Job job in jobs)
        {
            // One file for a whole stack is the result of no one slice, and may replace none.
            bool isJoined = job is { Slices: not null, SliceExtension: null };
            foreach (var (input, output) in isJoined ? [job] : job.Files)
            {
                guard.Writes(output, $"the result of '{input}'", isJoined ? null : input, inPlace);
            }
        }
        if (arguments[Flags.Preview] is { } preview)
        {
            guard.Writes(preview.Path(), IsBatch ? throw new UsageException("--preview is for one input.") : "the preview");
        }
    }
}
