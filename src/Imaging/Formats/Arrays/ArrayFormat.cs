namespace GpuAdmm.Imaging;

/// <summary>A format whose files hold arrays of measurements, and are always written row by row.</summary>
internal abstract class ArrayFormat(string name, Holds holds, params string[] extensions)
    : FileFormat(name, holds, extensions), IRowFormat
{
    public override void Write(Stream stream, Raster raster, WriteOptions options, CancellationToken cancellationToken) =>
        CreateWriter(stream, raster.Info).WriteAll(raster, cancellationToken);

    public abstract RowWriter CreateWriter(Stream stream, RasterInfo info);

    /// <summary>
    /// Arrays hold counts, so 12-bit data stays below 4096. Only picture depths under a byte are stretched, as NumPy users see
    /// them.
    /// </summary>
    protected static RasterInfo FitCounts(RasterInfo info) =>
        info.Scale is { Type: SampleType.UInt8, White: > 1, IsPartial: true } ? info.As(SampleType.UInt8) : info;
}
