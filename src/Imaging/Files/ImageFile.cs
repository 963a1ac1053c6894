namespace GpuAdmm.Imaging;

/// <summary>Reads and writes PNG, JPEG, TIFF, BMP, WebP, PGM/PPM, NumPy <c>.npy</c>, NIfTI, FITS and HDF5 files.</summary>
public static class ImageFile
{
    /// <summary>The extensions that name a format, in lower case and with their dots.</summary>
    public static IReadOnlyList<string> Extensions => [.. FileFormat.All.SelectMany(format => format.Extensions)];

    /// <summary>Reads a file, whose format is recognised by its content, and turns the picture upright.</summary>
    /// <param name="path">The file; or with <see cref="ReadOptions.Stack"/>, a folder or a pattern.</param>
    /// <param name="options">The size limit, and how to read the axes.</param>
    /// <param name="cancellationToken">Stops the reading.</param>
    /// <exception cref="ImageFileException">The file is missing, unreadable, damaged, too large or unsupported.</exception>
    public static Raster Read(string path, ReadOptions? options = null, CancellationToken cancellationToken = default) =>
        RasterReader.Open(path, options).ReadAndClose(cancellationToken);

    /// <summary>Whether a file begins like one of the formats. It may still be damaged further on.</summary>
    /// <param name="path">The file.</param>
    /// <exception cref="ImageFileException">The file is missing or unreadable.</exception>
    public static bool IsRecognized(string path)
    {
        using Stream stream = RasterReader.OpenStream(path);
        return FileFormat.Recognize(stream, path) is not null;
    }

    /// <summary>
    /// Writes a file whole or not at all, in the format that its extension names. An unknown extension serves only
    /// for a raster that was read under the same one, and keeps that file's format.
    /// </summary>
    /// <param name="path">The file to create or replace.</param>
    /// <param name="raster">What to write.</param>
    /// <param name="options">The JPEG quality, and whether the path is a folder for slices.</param>
    /// <param name="cancellationToken">Stops the writing, and leaves any old file as it was.</param>
    /// <returns>One sentence for each thing that the format could not hold.</returns>
    /// <exception cref="ImageFileException">The format cannot hold the raster, or the file cannot be written.</exception>
    public static IReadOnlyList<string> Write(
        string path, Raster raster, WriteOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(raster);
        var plan = new WritePlan(path, raster.Info, options);
        plan.Write(raster, cancellationToken);
        return plan.Warnings;
    }

    /// <summary>Checks, before any long work, that <see cref="Write"/> could store a raster like this one.</summary>
    /// <param name="path">The file to create or replace.</param>
    /// <param name="raster">A raster of the result's shape and type; its samples do not matter.</param>
    /// <returns>One sentence for each thing that the format cannot hold. <see cref="Write"/> returns them again.</returns>
    /// <exception cref="ImageFileException">The format cannot hold the raster, or the file cannot be written.</exception>
    public static IReadOnlyList<string> CheckWritable(string path, Raster raster)
    {
        ArgumentNullException.ThrowIfNull(raster);
        var plan = new WritePlan(path, raster.Info);
        plan.CheckWritable();
        return plan.Warnings;
    }
}
