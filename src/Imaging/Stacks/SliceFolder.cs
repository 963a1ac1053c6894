using System.Globalization;

namespace GpuAdmm.Imaging;

/// <summary>
/// Writes a file for each plane of a raster. They gather in a hidden folder, and move into place only once all are complete.
/// </summary>
internal sealed class SliceFolder(string folder, RasterInfo volume, WriteOptions options)
{
    private readonly WriteOptions each = options with { SliceExtension = null };

    /// <summary>The name of a slice's result.</summary>
    public static string NameOf(string input, string extension) =>
        Path.GetFileName(extension.Length == 0 ? input : FileFormat.ChangeExtension(input, extension));

    /// <summary>The name of a slice that had no file of its own.</summary>
    public static string NameOf(int plane, string extension) =>
        NameOf(string.Create(CultureInfo.InvariantCulture, $"slice-{plane:d5}.tif"), extension);

    public static void CheckWritable(string folder) => AtomicFile.CheckWritable(
        File.Exists(folder) ? throw new ImageFileException(folder, "this is a file, not a folder for slices.")
        : Directory.Exists(folder) ? Path.Join(folder, ".gpu-admm") : Path.TrimEndingDirectorySeparator(folder));

    public WritePlan PlanFirst() => new(Path.Join(folder, Name(0)), Describe(0), each);

    /// <param name="fill">Gives every row to a writer, and finishes it.</param>
    /// <param name="warnings">Receives what the slices' files could not hold.</param>
    /// <param name="cancellation">Stops the writing, and leaves the folder as it was.</param>
    public void Write(Action<RowWriter> fill, List<string> warnings, CancellationToken cancellation)
    {
        CheckWritable(folder);
        string[] names = [.. Enumerable.Range(0, volume.Stack.Planes).Select(Name)];
        if (names.Distinct().Count() < names.Length)
        {
            throw new ImageFileException(folder, "two slices have the same name.");
        }
        bool isNew = !Directory.Exists(folder);
        Array.ForEach(isNew ? [] : names, name => AtomicFile.CheckWritable(Path.Join(folder, name)));
        string hidden = Directory.CreateDirectory(AtomicFile.TemporaryNameIn(folder)).FullName;
        try
        {
            fill(new PlaneCollector(volume, (plane, slice) =>
            {
                RasterInfo info = Describe(plane);
                foreach (string warning in ImageFile.Write(Path.Join(hidden, names[plane]), slice.With(info), each, cancellation))
                {
                    // Amounts differ from slice to slice, and the first few tell enough.
                    warnings.AddRange(warnings.Contains(warning) || warnings.Count >= 8 ? [] : [$"{names[plane]}: {warning}"]);
                }
            }));
            cancellation.ThrowIfCancellationRequested();
            Array.ForEach(names, name => AtomicFile.Replace(Path.Join(hidden, name), Path.Join(folder, name)));
            isNew = false;
        }
        finally
        {
            Directory.Delete(hidden, recursive: true);
            if (isNew && !Directory.EnumerateFileSystemEntries(folder).Any())
            {
                Directory.Delete(folder);
            }
        }
    }

    private string Name(int plane) => volume.Metadata.Slices is { } files ? NameOf(files[plane], options.SliceExtension!)
        : NameOf(plane, options.SliceExtension!);

    /// <summary>A slice takes the metadata of its own file, which is read again so that not all of it is held at once.</summary>
    private RasterInfo Describe(int plane)
    {
        Metadata own = volume.Metadata;
        if (own.Slices is { } files && File.Exists(files[plane]))
        {
            using var reader = RasterReader.Open(files[plane], new() { MaxPixels = long.MaxValue, Dataset = own.Dataset });
            own = reader.Upright.Metadata with { Voxel = reader.Upright.Metadata.Voxel ?? own.Voxel };
        }
        else if (own.Slices is null)
        {
            string[] details = own.Details?.Summary is { } all ? [all] : [];
            own = own with { Details = null, ChannelAxis = null, Unread = [.. own.Unread, .. details] };
        }
        return volume with { Stack = PlaneStack.Single, Metadata = own };
    }
}
