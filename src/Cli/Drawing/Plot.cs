using System.Xml.Linq;

namespace GpuAdmm.Cli;

/// <summary>A line chart in SVG. Both axes are logarithmic unless set otherwise.</summary>
internal sealed class Plot(string title, string xLabel, string yLabel)
{
    private const int Width = 820, Height = 440, Left = 72, Right = 620, Top = 44, Bottom = 384;
    private const double Thin = 1.8;

    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    // Okabe and Ito's colours, which stay apart under colour blindness.
    private static readonly string[] Colours = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

    private readonly List<(string Name, (double X, double Y)[] Points)> series = [];

    public string Title => title;

    public bool LogX { get; init; } = true;

    public bool LogY { get; init; } = true;

    /// <summary>A level to mark with a dashed line.</summary>
    public double? Target { get; init; }

    /// <summary>Whether each curve is thinner than the one beneath it, so that curves that coincide all show.</summary>
    public bool Tapers { get; init; }

    /// <summary>Adds a curve, without the points that the axes cannot show.</summary>
    public void Add(string name, IEnumerable<(double X, double Y)> points) => series.Add((name,
        [.. points.Where(point => double.IsFinite(point.X + point.Y) && (!LogX || point.X > 0) && (!LogY || point.Y > 0))]));

    /// <summary>A document of this chart, with any others below it.</summary>
    public string ToSvg(params Plot[] below)
    {
        int height = Height * (1 + below.Length);
        var svg = Element("svg", ("viewBox", $"0 0 {Width} {height}"), ("font-family", "sans-serif"), ("font-size", 13));
        svg.Add(Element("rect", ("width", Width), ("height", height), ("fill", "white")));
        svg.Add(below.Prepend(this).Select((plot, index) => plot.Draw(Height * index)));
        return $"{svg}\n";
    }

    private XElement Draw(int offset)
    {
        var all = series.SelectMany(curve => curve.Points).DefaultIfEmpty((X: 1, Y: 1)).ToArray();
        var x = new Scale([.. all.Select(point => point.X)], LogX, Left, Right);
        var y = new Scale([.. all.Select(point => point.Y), Target ?? all[0].Y], LogY, Bottom, Top);
        var svg = Element("g", ("transform", $"translate(0 {offset})"));
        foreach (var (at, label) in x.Ticks())
        {
            svg.Add(Line("#e4e4e4", Thin, false, (at, Top), (at, Bottom)), Label(label, at, Bottom + 18, "middle"));
        }
        foreach (var (at, label) in y.Ticks())
        {
            svg.Add(Line("#e4e4e4", Thin, false, (Left, at), (Right, at)), Label(label, Left - 6, at + 4, "end"));
        }
        if (Target is { } target)
        {
            svg.Add(Line("#777777", Thin, true, (Left, y[target]), (Right, y[target])));
        }
        foreach (var (index, (name, points)) in series.Index())
        {
            var (colour, dashed, row) = (Colours[index % Colours.Length], index >= Colours.Length, Top + 10 + 22 * index);
            double pen = Thin * (Tapers ? series.Count - index : 1);
            svg.Add(Line(colour, pen, dashed, [.. points.Select(point => (x[point.X], y[point.Y]))]));
            svg.Add(Line(colour, pen, dashed, (Right + 16, row), (Right + 40, row)));
            svg.Add(Label(name, Right + 46, row + 4, "start"));
        }
        XElement heading = Label(Text.Printable(title), Left, 26, "start");
        XElement side = Element("g", ("transform", $"translate(20 {(Top + Bottom) / 2}) rotate(-90)"));
        heading.SetAttributeValue("font-weight", "bold");
        side.Add(Label(yLabel, 0, 0, "middle"));
        svg.Add(heading, side, Label(xLabel, (Left + Right) / 2, Bottom + 42, "middle"));
        return svg;
    }

    private static XElement Element(string name, params (string Name, object Value)[] attributes) =>
        new(Svg + name, attributes.Select(attribute => new XAttribute(attribute.Name, attribute.Value)));

    private static XElement Label(string text, double x, double y, string anchor)
    {
        var element = Element("text", ("x", Math.Round(x, 1)), ("y", Math.Round(y, 1)), ("text-anchor", anchor));
        element.Add(text);
        return element;
    }

    private static XElement Line(string colour, double width, bool dashed, params (double X, double Y)[] points) => Element(
        "polyline",
        ("points", string.Join(' ', points.Select(point => $"{Text.Of(point.X, "f1")},{Text.Of(point.Y, "f1")}").Distinct())),
        ("fill", "none"), ("stroke", colour), ("stroke-width", width), ("stroke-linejoin", "round"),
        ("stroke-dasharray", dashed ? "6 4" : "none"));

    /// <summary>Maps values to pixels, over a range that ends on round numbers.</summary>
    private sealed class Scale
    {
        private readonly bool logarithmic;
        private readonly double low, high, step, from, to;

        public Scale(double[] values, bool logarithmic, double from, double to)
        {
            (this.logarithmic, this.from, this.to) = (logarithmic, from, to);
            double least = Warp(values.Min()), most = Warp(values.Max()), rough = most > least ? (most - least) / 9 : 1;
            double unit = Math.Pow(10, Math.Floor(Math.Log10(rough)));
            step = logarithmic ? Math.Ceiling(rough) : unit * (rough / unit) switch { <= 1 => 1, <= 2 => 2, <= 5 => 5, _ => 10 };
            low = Math.Floor(least / step) * step;
            high = Math.Max(Math.Ceiling(most / step) * step, low + step);
        }

        public double this[double value] => Place(Warp(value));

        public IEnumerable<(double At, string Label)> Ticks() =>
            Enumerable.Range(0, (int)Math.Round((high - low) / step) + 1).Select(i => low + i * step).Select(tick => (Place(tick),
                !logarithmic ? Text.Of(tick, "g6")
                : tick is < -2 or > 4 ? $"1e{Text.Of(tick)}" : Text.Of(Math.Pow(10, tick), "g6")));

        private double Warp(double value) => logarithmic ? Math.Log10(value) : value;

        private double Place(double warped) => from + (to - from) * (warped - low) / (high - low);
    }
}
