using System.Globalization;
using System.Text;

namespace GpuAdmm.Imaging;

/// <summary>What a description says of the pages.</summary>
/// <param name="Axes">Their axes, slowest first.</param>
/// <param name="Voxel">The calibration.</param>
/// <param name="IsStale">Whether the description was written for other pages than these, and so is not worth keeping.</param>
internal sealed record StackLayout(StackAxis[] Axes, Voxel? Voxel = null, bool IsStale = false)
{
    /// <summary>What the samples of a pixel are, if the description says that they are not colour and alpha.</summary>
    public SampleAxis Samples { get; init; }
}

internal enum SampleAxis
{
    Unnamed,
    Channels,

    /// <summary>Each layer of a planar page is a plane, and the axes count them.</summary>
    Planes,
}

/// <summary>A first page's ImageDescription. Plain text leaves the pages a volume; the subclasses name their axes.</summary>
internal class TiffDescription(byte[] bytes)
{
    public byte[] Bytes => bytes;

    public bool IsPlainText => bytes.Length > 0 && GetType() == typeof(TiffDescription);

    /// <summary>A straight line from stored numbers to values, if it declares one.</summary>
    public virtual Calibration? Calibration => null;

    /// <summary>Names what <see cref="Rewrite"/> cannot keep true for an output, if anything.</summary>
    public virtual string? Loses(RasterInfo original, RasterInfo output) => null;

    /// <summary>The number of planes claimed, by a kind of file in which they may all follow one directory.</summary>
    public virtual int ContiguousPlanes(TiffPixels pixels) => 1;

    public static TiffDescription Parse(byte[]? bytes) => bytes.AsSpan() switch
    {
        var text when text.StartsWith("ImageJ="u8) || text.StartsWith("SCIFIO="u8) => new ImageJDescription(bytes!),
        var text when text.StartsWith("{\"shape\":"u8) || (text.StartsWith("{"u8) && text.IndexOf("\"shape\": ["u8) > 0) =>
            new ShapedDescription(bytes!),
        var text when text.IndexOf("openmicroscopy.org/"u8) > 0 && text.IndexOf("OME"u8) > 0
            && text.IndexOf((byte)'<') is >= 0 and < 8 =>
            new OmeDescription(bytes!),
        _ => new TiffDescription(bytes ?? []),
    };

    public StackLayout Layout(int pages, TiffPixels pixels, Resolution? resolution, bool frames)
    {
        if (Describe(pages, pixels, resolution) is { } layout)
        {
            return layout with { Axes = Array.FindAll(layout.Axes, axis => axis.Length > 1) };
        }
        // Guessing could smooth channels or time points together.
        return pages == 1 || frames
            ? new(pages == 1 ? [] : [new('Z', pages)], IsStale: true)
            : throw new InvalidDataException(
                $"the axes in the file's description do not account for its {pages} pages; they can still be read as frames.");
    }

    /// <summary>The description for an output, or null if it should have none.</summary>
    public virtual byte[]? Rewrite(RasterInfo original, RasterInfo output) => bytes.Length > 0 ? bytes : null;

    /// <summary>The layout, or null if the description does not fit the pages.</summary>
    protected virtual StackLayout? Describe(int pages, TiffPixels pixels, Resolution? resolution) => new([new('Z', pages)]);

    // Latin-1 maps bytes to characters and back, whatever encoding they were in.
    protected static string Decode(byte[] text) => Encoding.Latin1.GetString(text).TrimEnd('\0');

    protected static int? Count(string? text) =>
        int.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out int count) && count >= 0 ? count : null;

    /// <summary>
    /// A length in micrometres. Unknown units count as micrometres, which is harmless while all axes share them.
    /// </summary>
    protected static double? Length(string? text, string? unit) =>
        Number(text) is { } size && Math.Abs(size) is > 1e-30 and < 1e30 ? Math.Abs(size) * Micrometres(unit) : null;

    protected static double? Number(string? text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number : null;

    protected static double Micrometres(string? unit) => unit switch
    {
        "pm" => 1e-6,
        "Å" or "\u212B" or "\\u00C5" => 1e-4,
        "nm" => 1e-3,
        "mm" => 1e3,
        "cm" => 1e4,
        "in" or "inch" => 25400,
        "m" or "meter" => 1e6,
        _ => 1,
    };
}
