using System.Buffers.Binary;
using Sharp = SixLabors.ImageSharp.Formats.Bmp;

namespace GpuAdmm.Imaging;

/// <summary>Windows bitmaps.</summary>
internal sealed class BmpFormat() : FileFormat("BMP", Holds.Resolution, ".bmp")
{
    // Offsets in the file: the header's own size, and fields of the headers from Windows 3 on.
    private const int DataAt = 10, HeaderAt = 14, CompressionAt = 30, ResolutionAt = 38, ColoursAt = 46, AlphaMaskAt = 66;
    private const int ColourSpaceAt = 70, ProfileAt = 126;

    public override Decoder Open(Stream stream, ReadOptions options) =>
        new BmpDecoder(ReadToEnd(stream, options), options);

    public override RasterInfo Fit(RasterInfo info, WritePlan plan)
    {
        RasterInfo fitted = plan.FitWholeBytes(plan.FitPicture(info, maxBits: 8, alpha: true));
        fitted = fitted.HasAlpha ? plan.FitColour(fitted, "grey with alpha") : fitted;
        return fitted.Bytes + 4L * fitted.Height < int.MaxValue - 2048 ? fitted : throw plan.Refusal("more than 2 GB");
    }

    // A stream that doubles as it grows, and its copy.
    public override long EncodingBytes(RasterInfo info) => 4 * info.Bytes;

    public override void Write(Stream stream, Raster raster, WriteOptions options, CancellationToken cancellationToken)
    {
        RasterInfo info = raster.Info;
        var bits = (Sharp.BmpBitsPerPixel)(8 * info.PixelBytes);
        var encoder = new Sharp.BmpEncoder { BitsPerPixel = bits, SupportTransparency = info.HasAlpha };
        byte[] file = ImageSharpCodec.Encode(encoder, raster, cancellationToken);
        (double x, double y) = info.Metadata.Resolution is { IsTrivial: false } resolution ? resolution.WholePerMetre() : (0, 0);
        BinaryPrimitives.WriteInt32LittleEndian(file.AsSpan(ResolutionAt), (int)x);
        BinaryPrimitives.WriteInt32LittleEndian(file.AsSpan(ResolutionAt + 4), (int)y);
        stream.Write(file);
    }

    protected override bool Matches(ReadOnlySpan<byte> start) => start.StartsWith("BM"u8)
        && BinaryPrimitives.ReadInt32LittleEndian(start[HeaderAt..]) is 12 or 40 or 52 or 56 or 64 or 108 or 124;

    private sealed class BmpDecoder : Decoder
    {
        private readonly byte[] file;
        private readonly int bits, compression;

        public BmpDecoder(byte[] file, ReadOptions options)
        {
            this.file = file;
            int header = Number(HeaderAt);
            bool old = header == 12;
            long width = old ? Number(18) & 0xFFFF : Number(18), height = old ? Number(18) >>> 16 : Math.Abs((long)Number(22));
            Limits.CheckPixels(1, height, width, options);
            (bits, compression) = (Number(old ? 22 : 26) >>> 16, old ? 0 : Number(CompressionAt));
            if ((compression, bits) is not ((0, 1 or 4 or 8 or 16 or 24 or 32) or (1, 8) or (2, 4) or (3 or 6, 16 or 32)))
            {
                throw new InvalidDataException($"BMP of {bits} bits with compression {(uint)compression} is not supported.");
            }
            bool hasAlphaMask = compression == 6 || (compression == 3 && header >= 56);
            bool hasAlpha = hasAlphaMask ? Number(AlphaMaskAt) != 0 : compression == 0 && bits == 32;
            var metadata = new Metadata
            {
                Resolution = old ? null : Resolution.FromMetres(Number(ResolutionAt), Number(ResolutionAt + 4)),
                Icc = header == 124 && Bytes(ColourSpaceAt, 4).StartsWith("DEBM"u8)
                    ? Bytes(HeaderAt + (long)Number(ProfileAt), Number(ProfileAt + 4)).ToArray()
                    : null,
            };
            Info = new((int)height, (int)width, bits <= 8 && !hasAlpha && HasGreyPalette(header) ? 1 : 3, new(SampleType.UInt8))
            {
                Alpha = hasAlpha ? Alpha.Straight : Alpha.None,
                Metadata = metadata,
            };
        }

        public override RasterInfo Info { get; }

        public override long WorkingBytes => 2 * Info.Bytes;

        private long Stride => ((long)Info.Width * bits + 31) / 32 * 4;

        // Run lengths take two bytes for 255 pixels; a file may also skip pixels, which this allows for generously.
        public override void CheckLength() => Limits.CheckLength(file.Length - (long)(uint)Number(DataAt), compression is 1 or 2
            ? (double)Info.Height * Info.Width / 4096
            : (double)Info.Height * Stride - 3);

        public override void Read(Raster raster, CancellationToken cancellationToken) => ImageSharpCodec.Decode(
            new Sharp.BmpDecoder(), new(compression is 1 or 2 ? Expanded() : file), raster, "BMP", cancellationToken);

        private byte[] Expanded()
        {
            long start = (uint)Number(DataAt), length = start + Info.Height * Stride;
            if (start < ColoursAt || length > Array.MaxLength)
            {
                throw new InvalidDataException("the BMP file is damaged: its data lies outside it.");
            }
            var plain = new byte[length];
            Bytes(0, start).CopyTo(plain);
            plain[CompressionAt] = 0;
            BmpRunLengths.Expand(file.AsSpan((int)start), bits, plain.AsSpan((int)start), (int)Stride);
            return plain;
        }

        private bool HasGreyPalette(int header)
        {
            int entry = header == 12 ? 3 : 4, used = header == 12 ? 0 : Number(ColoursAt);
            ReadOnlySpan<byte> colours = Bytes(HeaderAt + header, (long)entry * (used == 0 ? 1 << bits : used));
            while (!colours.IsEmpty && colours[0] == colours[1] && colours[1] == colours[2])
            {
                colours = colours[entry..];
            }
            return colours.IsEmpty;
        }

        private int Number(int at) => BinaryPrimitives.ReadInt32LittleEndian(Bytes(at, 4));

        private ReadOnlySpan<byte> Bytes(long at, long count) =>
            at >= 0 && count >= 0 && at + count <= file.Length
                ? file.AsSpan((int)at, (int)count)
                : throw new EndOfStreamException();
    }
}
