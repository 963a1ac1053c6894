namespace GpuAdmm.Cli;

/// <summary>Refuses, before any work, to write a file that the same command reads or has already claimed.</summary>
internal sealed class OverwriteGuard
{
    private readonly Dictionary<string, string> claims = [];
    private readonly HashSet<string> inputs = [];

    /// <summary>Starts with the files that options name.</summary>
    public OverwriteGuard(Arguments arguments)
    {
        Flag[] sides = [Flags.Reference, Flags.PixelWeights, Flags.Psf, Flags.Mask, Flags.Angles, Flags.Flat, Flags.Dark];
        foreach (Flag flag in sides)
        {
            if (arguments[flag] is { } value && (Path.Exists(value.Word) || Imaging.Glob.IsPattern(value.Word)))
            {
                foreach (string file in Directory.Exists(value.Word)
                    ? Directory.GetFiles(value.Word) : [.. Imaging.SliceList.Expand(value.Word)])
                {
                    claims[FileIdentity.Of(file)] = $"an input of {flag.Name}";
                }
            }
        }
    }

    public void Reads(string path) => inputs.Add(FileIdentity.Of(path));

    /// <summary>Claims a path for writing.</summary>
    /// <param name="path">The file.</param>
    /// <param name="what">What it will hold, for messages.</param>
    /// <param name="source">The input that it is the result of, if any.</param>
    /// <param name="inPlace">Whether it may replace that input.</param>
    public void Writes(string path, string what, string? source = null, bool inPlace = false)
    {
        string identity = FileIdentity.Of(path);
        if (!claims.TryAdd(identity, what))
        {
            throw new UsageException($"'{path}' would be both {claims[identity]} and {what}.");
        }
        bool ownInput = inputs.Contains(identity) && source is not null && identity == FileIdentity.Of(source);
        if (inputs.Contains(identity) && !(ownInput && inPlace))
        {
            throw new UsageException($"{what} would replace the input '{path}'{(ownInput ? "; --in-place allows that" : "")}.");
        }
    }
}
