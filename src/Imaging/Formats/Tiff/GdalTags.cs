using System.Globalization;
using System.Text;
using System.Xml.Linq;

namespace GpuAdmm.Imaging;

/// <summary>The two tags in which GDAL says what samples mean: the nodata value, and each band's scale and offset.</summary>
internal static class GdalTags
{
    /// <summary>Frames show the stored numbers all the same, as they do for any other TIFF.</summary>
    public static SampleScale Read(List<TiffField> fields, SampleScale scale, int bands)
    {
        if (fields.Exists(field => field.Tag is Tag.GeoKeys or Tag.GdalNoData))
        {
            scale = scale.Marking(double.NaN).Marking(Number(Text(fields, Tag.GdalNoData)));
        }
        return Text(fields, Tag.GdalMetadata) is { } xml
            ? scale with { Calibration = Common(xml, bands) ?? scale.Calibration } : scale;
    }

    /// <summary>Brings the tags up to date for an output.</summary>
    /// <param name="fields">The input's tags.</param>
    /// <param name="original">The input's scale, if it was a TIFF.</param>
    /// <param name="output">The output.</param>
    public static List<TiffField> Rewrite(List<TiffField> fields, SampleScale? original, RasterInfo output)
    {
        SampleScale scale = output.Scale;
        fields = [.. fields];
        if (!Equals(scale.NoData, original?.NoData))
        {
            bool needless = scale.NoData is double.NaN && !output.HasMissing && original?.NoData is null;
            Set(fields, Tag.GdalNoData,
                scale.NoData is not { } mark || needless ? null : double.IsNaN(mark) ? "nan" : Format(mark));
        }
        if (Text(fields, Tag.GdalMetadata) is { } xml && original is { } before)
        {
            Set(fields, Tag.GdalMetadata, Restate(xml, before.From(scale), output.Channels));
        }
        return fields;
    }

    /// <summary>The calibration that all bands share, if one is declared.</summary>
    private static Calibration? Common(string xml, int bands) => SafeXml.Load(xml) is { } root
        && Enumerable.Range(0, bands).Select(band => Of(root, band)).Distinct().ToList() is [{ } only] ? only : null;

    /// <summary>Drops the statistics of the old samples, and restates each band's scale and offset in the new numbers.</summary>
    private static string Restate(string xml, Calibration toOld, int bands)
    {
        if (SafeXml.Load(xml) is not { } root)
        {
            return xml;
        }
        List<XElement> stale = [.. root.Elements().Where(item =>
            item.Attribute("name")?.Value.StartsWith("STATISTICS_", StringComparison.Ordinal) == true)];
        stale.Remove();
        for (int band = 0; band < bands && !toOld.IsIdentity; band++)
        {
            if (Of(root, band)?.After(toOld) is var (slope, offset))
            {
                // What the way there and back has left of 1 and 0.
                bool isIdentity =
                    Math.Abs(slope - 1) < 1e-12 && Math.Abs(offset) <= 1e-12 * Math.Abs(Of(root, band)!.Value.Offset);
                foreach (var (role, value) in new[] { ("scale", isIdentity ? 1 : slope), ("offset", isIdentity ? 0 : offset) })
                {
                    Item(root, band, role)?.Remove();
                    root.Add(new XElement("Item", new XAttribute("name", role.ToUpperInvariant()), new XAttribute("sample", band),
                        new XAttribute("role", role), Format(value)));
                }
            }
        }
        return stale.Count > 0 || !toOld.IsIdentity ? root.ToString() : xml;
    }

    private static Calibration? Of(XElement root, int band) =>
        (Number(Item(root, band, "scale")?.Value), Number(Item(root, band, "offset")?.Value)) is var (slope, offset)
        && (slope ?? offset) is not null ? Calibration.Create(slope ?? 1, offset ?? 0) : null;

    private static XElement? Item(XElement root, int band, string role) => root.Elements().FirstOrDefault(
        item => item.Attribute("role")?.Value == role && Number(item.Attribute("sample")?.Value) == band);

    private static string? Text(List<TiffField> fields, Tag tag) =>
        fields.Find(field => field.Tag == tag) is { } found ? Encoding.UTF8.GetString(found.Data).TrimEnd('\0') : null;

    private static void Set(List<TiffField> fields, Tag tag, string? text)
    {
        fields.RemoveAll(field => field.Tag == tag);
        fields.AddRange(text is null ? [] : [new(tag, FieldType.Ascii, Encoding.UTF8.GetBytes(text + '\0'))]);
    }

    private static string Format(double number) => double.IsInteger(number) && Math.Abs(number) < 2e19
        ? (number >= 1.8446744073709552e19 ? ulong.MaxValue : (Int128)number).ToString(CultureInfo.InvariantCulture)
        : number.ToString("R", CultureInfo.InvariantCulture);

    private static double? Number(string? text) => text?.Trim().ToLowerInvariant() switch
    {
        "inf" => double.PositiveInfinity,
        "-inf" => double.NegativeInfinity,
        var other => double.TryParse(
            other?.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number : null,
    };
}
