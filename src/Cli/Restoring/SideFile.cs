using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>A file beside the input. Its header is read at once, and its samples only when the job is known to fit.</summary>
internal sealed class SideFile
{
    private readonly Func<CancellationToken, Raster> read;

    public SideFile(string path, ReadOptions options)
    {
        RasterReader reader = RasterReader.Open(path, options);
        (Info, Footprint) = (reader.Upright, Footprint.OfLoading(reader));
        // A pipe cannot be opened again. Any other file is closed meanwhile, since no job may come to need it.
        if (reader.IsPipe)
        {
            read = reader.ReadAndClose;
            return;
        }
        reader.Dispose();
        read = cancellation => ImageFile.Read(path, options, cancellation) is var raster
            && (raster.Shape, raster.Frames) == (Info.Shape, Info.Frames)
            ? raster : throw new IOException($"{path}: the file changed while it was in use.");
    }

    public RasterInfo Info { get; }

    public Footprint Footprint { get; }

    /// <summary>Decodes the file, which may be done once.</summary>
    public Raster Read(CancellationToken cancellation = default) => read(cancellation);

    /// <summary>
    /// Decodes a mask, a kernel or weights. A declared scale and offset are applied, and a nodata value counts as the number it
    /// is, since masks often declare 0 as theirs.
    /// </summary>
    public Raster ReadValues()
    {
        Raster raster = Read();
        SampleScale scale = raster.Info.Scale with { NoData = null };
        return raster.With(
            raster.Info with { Scale = scale.Showing(scale.Calibration ?? Calibration.Identity), HasMissing = false });
    }
}
