using System.Xml.Linq;

namespace GpuAdmm.Cli;

/// <summary>Draws the relative gap against steps and against time, as SVG.</summary>
internal static class ConvergencePlot
{
    private const double Left = 70, Top = 80, PanelWidth = 360, PanelHeight = 280, PanelStride = 450, Width = 910, Height = 415;

    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    // Three of the curves coincide, so each is thinner than the one beneath it. The colours are Okabe and Ito's.
    private static readonly (string Colour, double Width, string Dashes)[] Pens =
        [("#56b4e9", 7, "none"), ("#e69f00", 4, "none"), ("#000000", 1.2, "none"), ("#cc79a7", 2.5, "6 4")];

    public static string Draw(string title, Trace[] traces)
    {
        double[] exponents = [.. traces.SelectMany(trace => trace.Gaps).Where(Drawable).Select(Math.Log10).DefaultIfEmpty()];
        double low = Math.Floor(exponents.Min()), high = Math.Max(low + 1, Math.Ceiling(exponents.Max()));
        return Element("svg", [("width", Width), ("height", Height), ("viewBox", $"0 0 {Format(Width)} {Format(Height)}"),
                ("font-family", "sans-serif"), ("font-size", 13.0)],
            Element("rect", [("width", Width), ("height", Height), ("fill", "white")]),
            Label(Left, 28, "start", Text.Printable(title)),
            traces.Select(Legend),
            Panel(Left, "step", traces, (_, step) => step + 1, low, high),
            Panel(Left + PanelStride, "time (ms)", traces, (trace, step) => 1000 * trace.Seconds[step], low, high)) + "\n";
    }

    private static bool Drawable(double gap) => gap > 0 && double.IsFinite(gap);

    private static XElement[] Legend(Trace trace, int index)
    {
        double x = Left + 150 * index;
        return [Curve(index, [(x, 54), (x + 34, 54)]), Label(x + 42, 58, "start", trace.Name)];
    }

    private static IEnumerable<XElement> Panel(
        double left, string axis, Trace[] traces, Func<Trace, int, double> abscissa, double low, double high)
    {
        double most = Math.Max(1e-6, traces.Max(trace => abscissa(trace, trace.Gaps.Count - 1))), tick = RoundUp(most / 6);
        double ticks = Math.Ceiling(most / tick), bottom = Top + PanelHeight;
        double X(double value) => left + PanelWidth * value / (ticks * tick);
        double Y(double exponent) => Top + PanelHeight * (high - exponent) / (high - low);

        for (double exponent = high; exponent >= low; exponent -= Math.Ceiling((high - low) / 10))
        {
            yield return Rule(left, Y(exponent), left + PanelWidth, Y(exponent));
            yield return Label(left - 8, Y(exponent) + 4, "end", $"1e{Text.Of((long)exponent)}");
        }
        for (int i = 0; i <= ticks; i++)
        {
            yield return Rule(X(i * tick), Top, X(i * tick), bottom);
            yield return Label(X(i * tick), bottom + 18, "middle", Text.Of(i * tick, "G7"));
        }
        yield return Label(left + PanelWidth / 2, bottom + 40, "middle", axis);
        yield return Element("g", [("transform", $"translate({Format(left - 48)} {Format(Top + PanelHeight / 2)}) rotate(-90)")],
            Label(0, 0, "middle", "relative duality gap"));
        foreach ((int index, Trace trace) in traces.Index())
        {
            yield return Curve(index, from point in trace.Gaps.Index()
                                      where Drawable(point.Item)
                                      select (X(abscissa(trace, point.Index)), Y(Math.Log10(point.Item))));
        }
    }

    /// <summary>The next 1, 2 or 5 times a power of ten.</summary>
    private static double RoundUp(double value)
    {
        double power = Math.Pow(10, Math.Floor(Math.Log10(value)));
        return power * (value / power) switch { <= 1 => 1, <= 2 => 2, <= 5 => 5, _ => 10 };
    }

    private static XElement Curve(int pen, IEnumerable<(double X, double Y)> points) => Element("polyline",
    [
        ("fill", "none"), ("stroke", Pens[pen].Colour), ("stroke-width", Pens[pen].Width), ("stroke-dasharray", Pens[pen].Dashes),
        ("stroke-linejoin", "round"),
        ("points", string.Join(' ', points.Select(point => $"{Format(point.X)},{Format(point.Y)}"))),
    ]);

    private static XElement Rule(double x1, double y1, double x2, double y2) =>
        Element("line", [("x1", x1), ("y1", y1), ("x2", x2), ("y2", y2), ("stroke", "#dddddd")]);

    private static XElement Label(double x, double y, string anchor, string text) =>
        Element("text", [("x", x), ("y", y), ("text-anchor", anchor)], text);

    private static XElement Element(string name, (string Name, object Value)[] attributes, params object[] content) =>
        new(Svg + name, attributes.Select(pair => new XAttribute(pair.Name, Format(pair.Value))), content);

    private static string Format(object value) => value is double number ? Text.Of(number, "0.#") : (string)value;
}
