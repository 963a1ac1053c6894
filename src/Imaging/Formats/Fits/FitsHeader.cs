using System.Globalization;
using System.Text;

namespace GpuAdmm.Imaging;

/// <summary>The cards of one FITS header, each of 80 characters, without the one that ends it.</summary>
internal sealed class FitsHeader(List<string> cards)
{
    public const int RecordBytes = 2880;

    private const int CardBytes = 80;

    public IEnumerable<string> Keywords => cards.Select(card => card[..8].TrimEnd());

    /// <summary>The length of each axis, slowest first.</summary>
    public long[] Shape => Number("NAXIS") is >= 0 and <= 999 and var rank
        ? [.. Enumerable.Range(1, (int)rank).Reverse().Select(axis => Count(FormattableString.Invariant($"NAXIS{axis}")))]
        : throw Damaged("NAXIS is missing");

    /// <summary>The bytes that follow the header, without their padding.</summary>
    public double DataBytes
    {
        get
        {
            // Random groups give their first axis no length.
            long[] shape = Text("GROUPS") == "T" && Shape is [.. var rest, 0] ? rest : Shape;
            double samples = shape.Length == 0 ? 0 : shape.Aggregate(1.0, (product, extent) => product * extent);
            return SampleBytes * (double)Count("GCOUNT", 1) * (Count("PCOUNT", 0) + samples);
        }
    }

    public int SampleBytes => Number("BITPIX") is 8 or 16 or 32 or 64 or -32 or -64
        ? (int)Math.Abs(Number("BITPIX")!.Value) / 8 : throw Damaged("BITPIX is missing or wrong");

    public static InvalidDataException Damaged(string why) => new($"the FITS file is damaged: {why}.");

    public static long Padded(double bytes) => long.CreateSaturating(Math.Ceiling(bytes / RecordBytes) * RecordBytes);

    public static FitsHeader Read(Stream stream)
    {
        var (cards, record) = (new List<string>(), new byte[RecordBytes]);
        while (cards.Count * CardBytes < Limits.MaxMetadataBytes)
        {
            stream.ReadExactly(record);
            for (int at = 0; at < RecordBytes; at += CardBytes)
            {
                if (record.AsSpan(at).StartsWith("END     "u8))
                {
                    return new(cards);
                }
                cards.Add(Encoding.Latin1.GetString(record, at, CardBytes));
            }
        }
        throw Damaged("a header has no end");
    }

    public FitsHeader Copy() => new([.. cards]);

    /// <summary>A card's value as it is written, or a string's contents; null if there is no such card.</summary>
    public string? Text(string keyword) => IndexOf(keyword) is >= 0 and int index && cards[index][10..].Trim() is var value
        ? value.StartsWith('\'') ? value.Split('\'')[1].TrimEnd() : value.Split('/')[0].Trim()
        : null;

    public double? Number(string keyword) => Text(keyword) is not { Length: > 0 } text ? null
        : double.TryParse(text.ToUpperInvariant().Replace('D', 'E'), NumberStyles.Float, CultureInfo.InvariantCulture,
            out double value) && double.IsFinite(value) ? value : throw Damaged($"{keyword} is not a number");

    /// <summary>Changes a card's value and keeps its comment, or adds the card. Null removes it.</summary>
    public void Set(string keyword, string? value)
    {
        int index = IndexOf(keyword);
        if (value is null)
        {
            cards.RemoveAll(card => Names(card, keyword));
            return;
        }
        string comment = index >= 0 && cards[index].IndexOf('/', 10) is > 0 and int slash ? " " + cards[index][slash..] : "";
        string card = $"{keyword,-8}= {value,20}{comment}".PadRight(CardBytes)[..CardBytes];
        if (index < 0)
        {
            cards.Add(card);
            return;
        }
        cards[index] = card;
    }

    /// <summary>Writes a whole number without a point, however large.</summary>
    public void Set(string keyword, double? value) => Set(keyword, value is not { } number ? null
        : double.IsInteger(number) && Math.Abs(number) < 1e19 ? ((Int128)number).ToString(CultureInfo.InvariantCulture)
        : number.ToString("0.0###############E+00", CultureInfo.InvariantCulture) is var text
            && double.Parse(text, CultureInfo.InvariantCulture) == number
                ? text : number.ToString("E16", CultureInfo.InvariantCulture));

    public void Write(Stream stream)
    {
        string text = string.Concat(cards) + "END";
        stream.Write(Encoding.Latin1.GetBytes(text.PadRight((int)Padded(text.Length))));
    }

    private static bool Names(string card, string keyword) =>
        card[8] == '=' && card.AsSpan(0, 8).TrimEnd().SequenceEqual(keyword);

    private int IndexOf(string keyword) => cards.FindIndex(card => Names(card, keyword));

    private long Count(string keyword, long? fallback = null) => (Number(keyword) ?? fallback) is >= 0 and < 1e18 and var count
        && double.IsInteger(count) ? (long)count : throw Damaged($"{keyword} is missing or wrong");
}
