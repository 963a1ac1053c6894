using System.Numerics;

namespace GpuAdmm.Imaging;

/// <summary>
/// Writes a file from its first row to its last, so that it never has to fit in memory. Rows come in the order of
/// <see cref="PlaneAt"/>, any whole number at a time. The stream must be empty and seekable: see <see cref="AtomicFile"/>.
/// </summary>
internal abstract class RowWriter(RasterInfo info)
{
    private byte[] line = [];

    /// <summary>The raster as it is stored.</summary>
    public RasterInfo Info { get; } = info;

    protected long RowsWritten { get; private set; }

    /// <summary>Whether a plan's format can be written this way.</summary>
    public static bool Supports(WritePlan plan) => plan.Format is IRowFormat || plan.Folder is not null;

    /// <summary>Starts the file that a plan describes. TIFF is not compressed, and becomes BigTIFF when it must.</summary>
    public static RowWriter Create(Stream stream, WritePlan plan) =>
        (plan.Format as IRowFormat ?? throw plan.Refusal("a result that is written in blocks")).CreateWriter(stream, plan.Target);

    /// <summary>The raster's plane that comes at a place in the file.</summary>
    public virtual int PlaneAt(int place) => place;

    /// <summary>Appends rows of real samples, rounded and saturated, and returns how many were out of range.</summary>
    public long Write<T>(ReadOnlySpan<T> rows) where T : unmanaged, IFloatingPointIeee754<T>
    {
        int length = Info.Width * Info.SamplesPerPixel;
        ArgumentOutOfRangeException.ThrowIfNotEqual(rows.Length % length, 0, nameof(rows));
        line = line.Length == 0 ? new byte[Info.RowBytes] : line;
        long saturated = 0;
        for (; !rows.IsEmpty; rows = rows[length..])
        {
            saturated += Info.Scale.Encode(rows[..length], line);
            WriteStored(line);
        }
        return saturated;
    }

    /// <summary>Appends rows in the stored type.</summary>
    public void WriteStored(ReadOnlySpan<byte> rows)
    {
        int length = Info.RowBytes;
        ArgumentOutOfRangeException.ThrowIfNotEqual(rows.Length % length, 0, nameof(rows));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(rows.Length / length, Info.Rows - RowsWritten, nameof(rows));
        for (; !rows.IsEmpty; rows = rows[length..], RowsWritten++)
        {
            WriteRow(rows[..length]);
        }
    }

    /// <summary>Completes the file, after its last row.</summary>
    public void Finish()
    {
        if (RowsWritten != Info.Rows)
        {
            throw new InvalidOperationException($"Only {RowsWritten} of {Info.Rows} rows have been written.");
        }
        WriteEnd();
    }

    public void WriteAll(Raster raster, CancellationToken cancellationToken)
    {
        for (long row = 0; row < Info.Rows; row++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            WriteStored(raster.Row((long)PlaneAt((int)(row / Info.Height)) * Info.Height + row % Info.Height));
        }
        Finish();
    }

    protected abstract void WriteRow(ReadOnlySpan<byte> row);

    protected abstract void WriteEnd();
}
