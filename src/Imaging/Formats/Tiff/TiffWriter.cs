using System.IO.Compression;

namespace GpuAdmm.Imaging;

/// <summary>Writes strips as the rows arrive, and all the directories after them.</summary>
internal sealed class TiffWriter : RowWriter
{
    private const int StripBytes = 1 << 18;

    private readonly Stream stream;
    private readonly TiffDialect dialect;
    private readonly TiffDetails? details;
    private readonly List<TiffField> metadata;
    private readonly Photometric photometric;
    private readonly TiffCompression compression;
    private readonly bool inverted;

    // A planar file has one layer of strips for each channel; otherwise there is one layer.
    private readonly int layers, rowBytes, rowsPerStrip, stripsPerLayer;
    private readonly byte[] line, channel;
    private readonly byte[][] strips;
    private readonly long[] offsets, byteCounts;
    private long end;

    public TiffWriter(Stream stream, RasterInfo info, TiffCompression compression) : base(info)
    {
        (this.stream, this.compression, details) = (stream, compression, info.Metadata.Details as TiffDetails);
        (metadata, bool bigEndian) = TiffMetadata.Write(info);
        (photometric, inverted) = ChoosePhotometric(info, details);
        layers =
            details?.Page.IsPlanar == true && info.Metadata.NewDescription is not ShapedDescription ? info.SamplesPerPixel : 1;
        rowBytes = (int)PackedBits.RowBytes((long)info.Width * info.SamplesPerPixel / layers, info.Scale.Bits);
        rowsPerStrip = Math.Clamp(StripBytes / rowBytes / layers, 1, info.Height);
        stripsPerLayer = (info.Height - 1) / rowsPerStrip + 1;
        (line, channel) = (new byte[info.RowBytes], new byte[info.RowBytes / layers]);
        strips = new byte[layers][];
        for (int layer = 0; layer < layers; layer++)
        {
            strips[layer] = new byte[rowsPerStrip * rowBytes];
        }
        offsets = new long[(long)info.Stack.Planes * layers * stripsPerLayer];
        byteCounts = new long[offsets.Length];

        // The bound allows for Deflate growing noise, and for the directories.
        dialect = new(bigEndian, IsBig: true);
        double bound = 1.01 * info.Rows * rowBytes * layers + 64.0 * offsets.Length
            + (double)info.Stack.Planes * dialect.Directory(CommonFields(), 0).Length + dialect.Directory(metadata, 0).Length;
        dialect = dialect with { IsBig = bound > uint.MaxValue };
        stream.Write(dialect.Header(0));
        end = dialect.HeaderSize;
    }

    protected override void WriteRow(ReadOnlySpan<byte> row)
    {
        (long plane, long y) = Math.DivRem(RowsWritten, Info.Height);
        (int strip, int inStrip) = Math.DivRem((int)y, rowsPerStrip);
        if (inverted)
        {
            row.CopyTo(line);
            TiffDecoder.Invert(line, Info);
            row = line;
        }
        for (int layer = 0; layer < layers; layer++)
        {
            Store(layers == 1 ? row : Gather(row, layer), strips[layer].AsSpan(inStrip * rowBytes, rowBytes));
            if (inStrip == rowsPerStrip - 1 || y == Info.Height - 1)
            {
                WriteStrip(plane * layers + layer, strip, strips[layer].AsSpan(0, (inStrip + 1) * rowBytes));
            }
        }
    }

    protected override void WriteEnd()
    {
        long first = stream.Position = end + end % 2;
        List<TiffField> common = CommonFields();
        for (int plane = 0, count = layers * stripsPerLayer; plane < Info.Stack.Planes; plane++)
        {
            List<TiffField> fields =
            [
                dialect.Field(Tag.StripOffsets, dialect.OffsetType, offsets.AsSpan(plane * count, count)),
                dialect.Field(Tag.StripByteCounts, dialect.OffsetType, byteCounts.AsSpan(plane * count, count)),
                .. common,
                .. plane == 0 ? metadata : [],
            ];
            stream.Write(dialect.Directory(fields, stream.Position, hasNext: plane < Info.Stack.Planes - 1));
        }
        stream.Position = 0;
        stream.Write(dialect.Header(first));
    }

    private static (Photometric, bool Inverted) ChoosePhotometric(RasterInfo info, TiffDetails? details)
    {
        bool wasInverted = details?.WasInverted == true;
        return details?.Page.Pixels.Photometric switch
        {
            Photometric.MinIsWhite when !wasInverted || info.SampleType.Kind() == 'u' => (Photometric.MinIsWhite, wasInverted),
            Photometric.MinIsWhite or Photometric.MinIsBlack => (Photometric.MinIsBlack, false),
            Photometric.Palette when details.ColorMap is not null && info.Scale.White == details.Original.Scale.White =>
                (Photometric.Palette, false),
            (Photometric.Rgb or Photometric.Cmyk) and var kept when details.Page.OnlyLayer is null => (kept, false),
            _ => (info.Channels == 3 ? Photometric.Rgb : Photometric.MinIsBlack, false),
        };
    }

    private byte[] Gather(ReadOnlySpan<byte> row, int layer)
    {
        int size = Info.SampleType.Size();
        for (int to = 0; to < channel.Length; to += size)
        {
            row.Slice(to * layers + layer * size, size).CopyTo(channel.AsSpan(to));
        }
        return channel;
    }

    private void Store(ReadOnlySpan<byte> samples, Span<byte> stored)
    {
        if (Info.Scale.IsPartial)
        {
            PackedBits.Pack(samples, Info.SampleType.Size(), stored, Info.Scale.Bits);
            TiffRows.SwapTriples(stored, Info.Scale.Bits, dialect);
        }
        else
        {
            samples.CopyTo(stored);
            SampleTypes.SwapBytes(stored, dialect.IsBigEndian ? Info.SampleType.Size() : 1);
        }
    }

    private void WriteStrip(long layer, int strip, ReadOnlySpan<byte> data)
    {
        // Plain samples lie in one unbroken run, which is what ImageJ and memory maps expect.
        long index = layer * stripsPerLayer + strip;
        offsets[index] = stream.Position = compression != TiffCompression.None ? end
            : dialect.HeaderSize + (layer * Info.Height + strip * rowsPerStrip) * rowBytes;
        if (compression == TiffCompression.Zstandard)
        {
            Zstandard.Pack(data, stream);
        }
        else if (compression == TiffCompression.Deflate)
        {
            using var deflate = new ZLibStream(stream, new ZLibCompressionOptions { CompressionLevel = 3 }, leaveOpen: true);
            deflate.Write(data);
        }
        else
        {
            stream.Write(data);
        }
        byteCounts[index] = stream.Position - offsets[index];
        end = Math.Max(end, stream.Position);
    }

    private List<TiffField> CommonFields()
    {
        int samples = Info.SamplesPerPixel;
        List<TiffField> fields =
        [
            dialect.Field(Tag.Width, FieldType.Long, Info.Width),
            dialect.Field(Tag.Height, FieldType.Long, Info.Height),
            dialect.Field(Tag.RowsPerStrip, FieldType.Long, rowsPerStrip),
            Short(Tag.SamplesPerPixel, samples),
            Short(Tag.BitsPerSample, Info.Scale.Bits, samples),
            Short(Tag.SampleFormat, "uif".IndexOf(Info.SampleType.Kind()) + 1, samples),
            Short(Tag.Compression, (int)compression),
            Short(Tag.Photometric, (int)photometric),
            Short(Tag.PlanarConfiguration, layers == 1 ? 1 : 2),
        ];
        var extra = new long[samples - photometric switch { Photometric.Rgb => 3, Photometric.Cmyk => 4, _ => 1 }];
        if (extra.Length > 0)
        {
            extra[^1] = Info.Alpha switch { Alpha.Premultiplied => 1, Alpha.Straight => 2, _ => 0 };
            fields.Add(dialect.Field(Tag.ExtraSamples, FieldType.Short, extra));
        }
        if (photometric == Photometric.Palette)
        {
            fields.Add(details!.ColorMap!);
        }
        if (Info.Metadata.Orientation != 1)
        {
            fields.Add(Short(Tag.Orientation, Info.Metadata.Orientation));
        }
        if (Info.Metadata.Resolution is { } resolution)
        {
            fields.Add(dialect.Rational(Tag.XResolution, resolution.X));
            fields.Add(dialect.Rational(Tag.YResolution, resolution.Y));
            fields.Add(Short(Tag.ResolutionUnit, (int)resolution.Unit));
        }
        return fields;

        TiffField Short(Tag tag, long value, int count = 1) =>
            dialect.Field(tag, FieldType.Short, [.. Enumerable.Repeat(value, count)]);
    }
}
