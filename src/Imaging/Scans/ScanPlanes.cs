namespace GpuAdmm.Imaging;

/// <summary>The planes of a file in their stored order, held if they are few and otherwise read as they are asked for.</summary>
internal sealed class ScanPlanes(RasterReader reader) : IDisposable
{
    private Raster? raster;

    public RasterInfo Info { get; } = reader.Upright;

    public RasterReader Reader => reader;

    /// <summary>The memory that stays in use after <see cref="Prepare"/>.</summary>
    public long HeldBytes(long budget) => IsHeld(budget) ? reader.LoadingBytes * (Info.HasAlpha ? 2 : 1) : 0;

    public void Prepare(string beside, long budget, CancellationToken cancellation)
    {
        if (raster is null && IsHeld(budget))
        {
            raster = reader.ReadAll(cancellation);
            raster = Info.HasAlpha ? RasterConversion.Convert(raster, raster.Info with { Alpha = Alpha.None }) : raster;
        }
        else if (raster is null)
        {
            reader.PrepareBlocks(beside, budget, cancellation);
        }
    }

    /// <summary>Reads whole rows of a plane, as frames show them.</summary>
    public void Read(int plane, int top, Span<double> samples)
    {
        int length = Info.Width * Info.Channels, rows = samples.Length / length;
        for (int y = 0; raster is not null && y < rows; y++)
        {
            Info.Scale.Decode(raster.Row((long)plane * Info.Height + top + y), samples.Slice(y * length, length));
        }
        if (raster is null)
        {
            var (frame, z) = Info.Stack.Locate(plane);
            reader.ReadBlock(frame, new(z, top, 0, 1, rows, Info.Width), samples);
        }
    }

    public void Dispose() => reader.Dispose();

    private bool IsHeld(long budget) => !FileJob.CanStream(reader) || reader.IsPipe || reader.LoadingBytes < budget / 8;
}
