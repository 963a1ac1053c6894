using System.Xml;
using System.Xml.Linq;

namespace GpuAdmm.Imaging;

internal static class SafeXml
{
    private const int MaxDepth = 64;

    /// <summary>The root of XML from a file, or null if it is malformed or unsafe.</summary>
    public static XElement? Load(string text)
    {
        try
        {
            // These readers refuse DTDs, so no entity expands or reaches outside. Deep nesting would make loading quadratic.
            using var scan = XmlReader.Create(new StringReader(text));
            while (scan.Read())
            {
                if (scan.Depth > MaxDepth)
                {
                    return null;
                }
            }
            using var reader = XmlReader.Create(new StringReader(text));
            return XElement.Load(reader);
        }
        catch (Exception error) when (error is XmlException or ArgumentException)
        {
            return null;
        }
    }
}
