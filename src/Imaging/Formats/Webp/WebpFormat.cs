using System.Buffers.Binary;
using System.Text;
using Sharp = SixLabors.ImageSharp.Formats.Webp;

namespace GpuAdmm.Imaging;

/// <summary>Still WebP. Both kinds are read, and the lossless one is written.</summary>
internal sealed class WebpFormat() : FileFormat("WebP", Holds.Icc | Holds.Exif | Holds.Xmp, ".webp")
{
    private const int IccFlag = 0x20, AlphaFlag = 0x10, ExifFlag = 0x08, XmpFlag = 0x04;

    public override Decoder Open(Stream stream, ReadOptions options) =>
        new WebpDecoder(ReadChunks(ReadToEnd(stream, options)));

    public override RasterInfo Fit(RasterInfo info, WritePlan plan)
    {
        RasterInfo fitted = plan.FitColour(plan.FitWholeBytes(plan.FitPicture(info, maxBits: 8, alpha: true, maxSide: 16383)));
        Metadata metadata = fitted.Metadata;
        // WebP's only place for a resolution is EXIF.
        bool inExif = metadata.Exif is { } exif && Exif.Attach(new(), exif).Resolution is not null;
        return inExif ? fitted with { Metadata = metadata with { Resolution = null } } : fitted;
    }

    // Measured: a pixel takes 50 to 66 bytes in grey and 105 to 140 in colour, the more the noisier.
    public override long EncodingBytes(RasterInfo info) => (26L + 32 * info.Channels) * info.Width * info.Height;

    public override void Write(Stream stream, Raster raster, WriteOptions options, CancellationToken cancellationToken)
    {
        var encoder = new Sharp.WebpEncoder
        {
            FileFormat = Sharp.WebpFileFormatType.Lossless,
            TransparentColorMode = Sharp.WebpTransparentColorMode.Preserve,
            Method = Sharp.WebpEncodingMethod.Level1,
        };
        RasterInfo info = raster.Info;
        byte[] picture = ReadChunks(ImageSharpCodec.Encode(encoder, raster, cancellationToken))["VP8L"];
        picture[4] = (byte)(picture[4] & ~AlphaFlag | (info.HasAlpha ? AlphaFlag : 0));
        (byte[]? icc, byte[]? exif, byte[]? xmp) = (info.Metadata.Icc, info.Metadata.Exif, info.Metadata.Xmp);
        int flags = (icc is null ? 0 : IccFlag) | (exif is null ? 0 : ExifFlag) | (xmp is null ? 0 : XmpFlag);
        byte[]? extended = flags == 0 ? null : Extended(info, flags);
        WriteChunks(stream, ("VP8X", extended), ("ICCP", icc), ("VP8L", picture), ("EXIF", exif), ("XMP ", xmp));
    }

    protected override bool Matches(ReadOnlySpan<byte> start) => start.StartsWith("RIFF"u8) && start[8..].StartsWith("WEBP"u8);

    private static byte[] Extended(RasterInfo info, int flags)
    {
        var data = new byte[11];
        data[0] = (byte)(flags | (info.HasAlpha ? AlphaFlag : 0));
        BinaryPrimitives.WriteInt32LittleEndian(data.AsSpan(4), info.Width - 1);
        BinaryPrimitives.WriteInt32LittleEndian(data.AsSpan(7), info.Height - 1);
        return data[..10];
    }

    private static Dictionary<string, byte[]> ReadChunks(ReadOnlySpan<byte> file)
    {
        long end = file.Length < 12 ? long.MaxValue : 8L + BinaryPrimitives.ReadUInt32LittleEndian(file[4..]);
        Limits.CheckLength(file.Length, end);
        var chunks = new Dictionary<string, byte[]>();
        for (long at = 12, length; at + 8 <= end && chunks.Count < 64; at += 8 + length + length % 2)
        {
            ReadOnlySpan<byte> chunk = file[(int)at..];
            length = BinaryPrimitives.ReadUInt32LittleEndian(chunk[4..]);
            Limits.CheckLength(chunk.Length, 8 + length);
            chunks.TryAdd(Encoding.Latin1.GetString(chunk[..4]), chunk.Slice(8, (int)length).ToArray());
        }
        return chunks;
    }

    private static void WriteChunks(Stream stream, params ReadOnlySpan<(string Name, byte[]? Data)> chunks)
    {
        using var writer = new BinaryWriter(stream, Encoding.ASCII, leaveOpen: true);
        writer.Write("RIFF\0\0\0\0WEBP"u8);
        foreach ((string name, byte[]? data) in chunks)
        {
            if (data is not null)
            {
                writer.Write(name.AsSpan());
                writer.Write(data.Length);
                writer.Write(data);
                writer.Write(new byte[data.Length % 2]);
            }
        }
        stream.Position = 4;
        writer.Write((uint)(stream.Length - 8));
    }

    private sealed class WebpDecoder : Decoder
    {
        private readonly byte[]? lossless, lossy, alpha;

        public WebpDecoder(Dictionary<string, byte[]> chunks)
        {
            if (chunks.ContainsKey("ANMF"))
            {
                throw new InvalidDataException("animated WebP is not supported.");
            }
            int width, height;
            bool hasAlpha;
            if (chunks.TryGetValue("VP8L", out lossless) && lossless.Length >= 5)
            {
                int bits = BinaryPrimitives.ReadInt32LittleEndian(lossless.AsSpan(1));
                (width, height, hasAlpha) = ((bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1, (lossless[4] & AlphaFlag) != 0);
            }
            else if (lossless is null && chunks.TryGetValue("VP8 ", out lossy) && lossy.Length >= 10)
            {
                int bits = BinaryPrimitives.ReadInt32LittleEndian(lossy.AsSpan(6));
                (width, height, hasAlpha) = (bits & 0x3FFF, bits >> 16 & 0x3FFF, chunks.TryGetValue("ALPH", out alpha));
            }
            else
            {
                throw new InvalidDataException("the WebP file is damaged: it has no picture.");
            }
            var metadata = new Metadata
            {
                Icc = chunks.GetValueOrDefault("ICCP"),
                Xmp = chunks.GetValueOrDefault("XMP "),
                IsLossy = lossy is not null,
                Unread = [.. chunks.Keys.Except(["VP8X", "VP8L", "VP8 ", "ALPH", "ICCP", "EXIF", "XMP "])
                    .Select(name => $"the chunk {Limits.OneLine(name)}")],
            };
            Info = new(height, width, 3, new(SampleType.UInt8))
            {
                Alpha = hasAlpha ? Alpha.Straight : Alpha.None,
                Metadata = chunks.TryGetValue("EXIF", out byte[]? exif) ? Exif.Attach(metadata, exif) : metadata,
            };
        }

        public override RasterInfo Info { get; }

        public override long WorkingBytes => 12L * Info.Width * Info.Height;

        // A flat lossless picture of any size takes a few bytes; a lossy one, a fraction of a bit for each block of 256 pixels.
        public override void CheckLength() =>
            Limits.CheckLength(lossy?.Length ?? long.MaxValue, (double)Info.Width * Info.Height / 65536);

        public override void Read(Raster raster, CancellationToken cancellationToken)
        {
            // ImageSharp gets only the chunks whose size has been checked.
            using var picture = new MemoryStream();
            byte[]? extended = alpha is null ? null : Extended(Info, 0);
            WriteChunks(picture, ("VP8X", extended), ("ALPH", alpha), ("VP8 ", lossy), ("VP8L", lossless));
            ImageSharpCodec.Decode(new Sharp.WebpDecoder { IgnoreMetadata = true }, picture, raster, "WebP", cancellationToken);
        }
    }
}
