namespace GpuAdmm.Imaging;

/// <summary>Gathers rows into planes, and hands over each when it is complete, with its number.</summary>
internal sealed class PlaneCollector(RasterInfo info, Action<int, Raster> take) : RowWriter(info)
{
    private readonly Raster picture = new(info with { Stack = PlaneStack.Single });

    protected override void WriteRow(ReadOnlySpan<byte> row)
    {
        var (plane, y) = Math.DivRem(RowsWritten, Info.Height);
        row.CopyTo(picture.Row(y));
        if (y == Info.Height - 1)
        {
            take((int)plane, picture);
        }
    }

    protected override void WriteEnd() { }
}
