using System.Runtime.InteropServices;

namespace GpuAdmm.Imaging;

/// <summary>Reads P1 to P6: bits, grey and colour, as text and as bytes.</summary>
internal sealed class PnmDecoder : Decoder
{
    private readonly Stream stream;
    private readonly bool isText, isBitmap;

    public PnmDecoder(Stream stream, ReadOptions options)
    {
        this.stream = stream;
        stream.Position = 1;
        int kind = stream.ReadByte() - '0';
        (isText, isBitmap) = (kind <= 3, kind is 1 or 4);
        long width = ReadNumber(), height = ReadNumber(), white = isBitmap ? 1 : ReadNumber();
        Limits.CheckPixels(1, height, width, options);
        if (white is < 1 or > ushort.MaxValue)
        {
            throw Damaged("its largest value is not from 1 to 65535");
        }
        var scale = new SampleScale(white < 256 ? SampleType.UInt8 : SampleType.UInt16, white);
        Info = new((int)height, (int)width, kind is 3 or 6 ? 3 : 1, scale);
        // Netpbm files may hold several pictures, one after another.
        if (!isText && stream is not PipeBuffer && (double)width * Info.PixelBytes < Limits.MaxRowBytes
            && stream.Length - stream.Position > height * StoredRowBytes + 8)
        {
            Info = Info with { Metadata = new() { Unread = ["the pictures or data after the first picture"] } };
        }
    }

    public override RasterInfo Info { get; }

    private int StoredRowBytes =>
        isText ? Info.Width * Info.Channels : isBitmap ? (int)PackedBits.RowBytes(Info.Width, 1) : Info.RowBytes;

    public override void CheckLength() =>
        Limits.CheckLength(stream.Length - stream.Position, (double)Info.Height * StoredRowBytes);

    public override void Read(Raster raster, CancellationToken cancellationToken)
    {
        int size = Info.SampleType.Size(), white = (int)Info.Scale.White;
        var packed = new byte[isBitmap ? StoredRowBytes : 0];
        for (int y = 0; y < Info.Height; y++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            Span<byte> row = raster.Row(y);
            if (isText)
            {
                ReadText(row, size, white);
            }
            else if (isBitmap)
            {
                stream.ReadExactly(packed);
                PackedBits.Unpack(packed, 1, row, 1);
            }
            else
            {
                stream.ReadExactly(row);
                SampleTypes.SwapBytes(row, size);
            }
            if (size == 1 ? row.ContainsAnyExceptInRange(byte.MinValue, (byte)white)
                : MemoryMarshal.Cast<byte, ushort>(row).ContainsAnyExceptInRange(ushort.MinValue, (ushort)white))
            {
                throw OutOfRange();
            }
            // In a bitmap, 1 is black.
            for (int x = 0; isBitmap && x < row.Length; x++)
            {
                row[x] ^= 1;
            }
        }
        if (stream.ReadByte() == 'P')
        {
            throw new InvalidDataException("PGM/PPM with several pictures in one file is not supported.");
        }
    }

    private void ReadText(Span<byte> row, int size, int white)
    {
        for (int at = 0; at < row.Length; at += size)
        {
            long value = ReadNumber(singleDigit: isBitmap);
            row[at + size - 1] = (byte)(value >> 8);
            row[at] = value <= white ? (byte)value : throw OutOfRange();
        }
    }

    /// <summary>Skips blanks and comments, then reads a number and the one character that ends it.</summary>
    private long ReadNumber(bool singleDigit = false)
    {
        int next;
        do
        {
            next = ReadCharacter();
        }
        while (next is ' ' or (>= 9 and <= 13));
        if (next is < '0' or > '9')
        {
            throw next < 0 ? new EndOfStreamException() : Damaged("a number is malformed");
        }
        long value = next - '0';
        while (!singleDigit && (next = ReadCharacter()) is >= '0' and <= '9')
        {
            value = value < 1L << 40 ? 10 * value + next - '0' : throw Damaged("a number is too large");
        }
        return value;
    }

    private int ReadCharacter()
    {
        int next = stream.ReadByte();
        for (bool comment = next == '#'; comment && next is not ('\n' or '\r' or -1);)
        {
            next = stream.ReadByte();
        }
        return next;
    }

    private static InvalidDataException OutOfRange() => Damaged("a sample exceeds the largest value in its header");

    private static InvalidDataException Damaged(string why) => new($"the PGM/PPM file is damaged: {why}.");
}
