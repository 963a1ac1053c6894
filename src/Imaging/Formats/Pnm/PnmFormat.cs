using System.Text;

namespace GpuAdmm.Imaging;

/// <summary>Netpbm's PGM and PPM. PBM can be read too.</summary>
internal sealed class PnmFormat() : FileFormat("PGM/PPM", Holds.None, ".pgm", ".ppm", ".pnm")
{
    public override Decoder Open(Stream stream, ReadOptions options) => new PnmDecoder(stream, options);

    public override RasterInfo Fit(RasterInfo info, WritePlan plan)
    {
        RasterInfo fitted = plan.FitPicture(info, maxBits: 16, alpha: false);
        if (plan.Extension == ".pgm" && info.Channels == 3)
        {
            throw plan.Refusal("colour in a .pgm file", "name it .ppm");
        }
        return plan.Extension == ".ppm" ? plan.FitColour(fitted, "grey in a .ppm file") : fitted;
    }

    public override void Write(Stream stream, Raster raster, WriteOptions options, CancellationToken cancellationToken)
    {
        RasterInfo info = raster.Info;
        string header = $"P{(info.Channels == 1 ? 5 : 6)}\n{info.Width} {info.Height}\n{(int)info.Scale.White}\n";
        stream.Write(Encoding.ASCII.GetBytes(header));
        var row = new byte[info.RowBytes];
        for (int y = 0; y < info.Height; y++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            raster.Row(y).CopyTo(row);
            SampleTypes.SwapBytes(row, info.SampleType.Size());
            stream.Write(row);
        }
    }

    protected override bool Matches(ReadOnlySpan<byte> start) =>
        start is [(byte)'P', >= (byte)'1' and <= (byte)'6', (byte)' ' or (>= 9 and <= 13) or (byte)'#', ..];
}
