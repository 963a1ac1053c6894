using System.Buffers.Binary;
using System.Globalization;
using System.Text;

namespace GpuAdmm.Imaging;

/// <summary>
/// The header of a .npy file: a Python dictionary such as <c>{'descr': '|u1', 'fortran_order': False, 'shape': (2, 3)}</c>.
/// </summary>
internal sealed record NpyHeader(SampleScale Scale, bool IsBigEndian, bool IsFortranOrder, int[] Extents)
{
    private const int MaxLength = 1 << 20;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    /// <summary>Parses the header, and leaves the stream at the first sample.</summary>
    public static NpyHeader Read(Stream stream)
    {
        var start = new byte[12];
        stream.ReadExactly(start, 0, 8);
        if (start[6] is < 1 or > 3)
        {
            throw new InvalidDataException($"version {start[6]} of the .npy format is not supported.");
        }
        stream.ReadExactly(start, 8, start[6] == 1 ? 2 : 4);
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(start.AsSpan(8));
        var bytes = new byte[length <= MaxLength ? length : throw Damaged("it is too long")];
        stream.ReadExactly(bytes);
        string text = Encoding.Latin1.GetString(bytes);

        ReadOnlySpan<char> order = ValueOf("fortran_order", text);
        bool fortran = order.StartsWith("True") || (order.StartsWith("False") ? false : throw Damaged("it gives no order"));
        ReadOnlySpan<char> type = ValueOf("descr", text);
        if (type.StartsWith('['))
        {
            throw new InvalidDataException("structured arrays are not supported.");
        }
        type = type.StartsWith('"') ? Between(type, '"', '"') : Between(type, '\'', '\'');
        return new(ParseType(type.TrimStart("<>|=")), type.StartsWith('>'), fortran, ParseExtents(ValueOf("shape", text)));
    }

    /// <summary>Writes version 1, padded so that the samples start at a multiple of 64 bytes.</summary>
    public void Write(Stream stream)
    {
        int size = Scale.Type.Size();
        char kind = Scale == SampleScale.Unsigned(1) ? 'b' : Scale.Type.Kind();
        string type = (size == 1 ? "|" : IsBigEndian ? ">" : "<") + kind + size;
        var text = new StringBuilder($"{{'descr': '{type}', 'fortran_order': {IsFortranOrder}, 'shape': (");
        foreach (int extent in Extents)
        {
            text.Append(extent).Append(", ");
        }
        text.Append("), }").Append(' ', 63 - (text.Length + 10) % 64).Append('\n');
        stream.Write(Magic);
        stream.Write([1, 0, (byte)text.Length, (byte)(text.Length >> 8)]);
        stream.Write(Encoding.ASCII.GetBytes(text.ToString()));
    }

    private static SampleScale ParseType(ReadOnlySpan<char> type)
    {
        if (type is "b1")
        {
            return SampleScale.Unsigned(1);
        }
        if (type.Length == 2 && SampleTypes.Find(type[0], type[1] - '0') is { } found)
        {
            return new(found);
        }
        string kind = (type.IsEmpty ? ' ' : type[0]) switch
        {
            'c' => "complex numbers",
            'O' => "Python objects",
            'S' or 'U' => "text",
            'M' or 'm' => "dates and times",
            'f' => "extended-precision floats",
            _ => "this type",
        };
        throw new InvalidDataException($"arrays of {kind} are not supported; save integers or floats of up to 64 bits.");
    }

    private static int[] ParseExtents(ReadOnlySpan<char> value)
    {
        string[] parts = Between(value, '(', ')').ToString()
            .Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        var extents = new int[parts.Length];
        for (int axis = 0; axis < parts.Length; axis++)
        {
            // Python 2 marked long integers with an L.
            if (!int.TryParse(parts[axis].TrimEnd('L'), NumberStyles.None, CultureInfo.InvariantCulture, out extents[axis]))
            {
                throw Damaged("an extent is not a whole number below 2^31");
            }
        }
        return extents;
    }

    private static ReadOnlySpan<char> ValueOf(string key, string text)
    {
        int at = text.IndexOf(key, StringComparison.Ordinal);
        ReadOnlySpan<char> rest = at < 0 ? [] : text.AsSpan(at + key.Length).TrimStart("'\" ");
        return rest.StartsWith(':') ? rest[1..].TrimStart() : throw Damaged($"it lacks '{key}'");
    }

    private static ReadOnlySpan<char> Between(ReadOnlySpan<char> text, char open, char close) =>
        text.StartsWith(open) && text[1..].IndexOf(close) is >= 0 and int length
            ? text.Slice(1, length)
            : throw Damaged("a value is malformed");

    private static InvalidDataException Damaged(string why) => new($"the .npy header is damaged: {why}.");
}
