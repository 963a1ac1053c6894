using System.Numerics;
using System.Text;
using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary><c>gpu-admm compare</c>.</summary>
internal sealed class CompareVerb() : Verb("compare", "Step the four equivalent algorithms side by side on one image.")
{
    private static readonly Flag PlotFile = new("--plot", "FILE", "Draw the four convergence curves, as SVG");

    public override Operand Operand { get; } = new("INPUT", "The image; of several frames, the first is used", Several: false);

    public override Flag[] Options =>
    [
        PlotFile, Flags.Weight, Flags.Sigma,
        Flags.Regularizer with { Description = "isotropic or anisotropic [default: isotropic]" },
        Flags.Spacing, Flags.SeparateChannels,
        DenoiseModel.Penalty with { Description = "The fixed penalty [default: chosen from an adaptive solve]" },
        DenoiseModel.Relaxation, Flags.Tolerance, Flags.MaxIterations, Flags.Precision with { Description = "[default: double]" },
        Flags.Device with { Value = "NAME" }, Flags.Threads, Flags.Frames, Flags.ChannelAxis, Flags.MaxPixels,
        Flags.Memory, Flags.Json, Flags.Quiet,
    ];

    public override string[] Examples =>
        ["compare photo.png --weight 0.1 --plot curves.svg", "compare photo.png --relaxation 1 --json"];

    public override int Run(Arguments arguments, Terminal terminal, CancellationToken cancellationToken)
    {
        var settings = new Settings(arguments);
        var budget = new MemoryBudget(settings.Memory);
        var model = new DenoiseModel(arguments, budget);
        if (settings.Devices.Length > 1 || model.Options.Regularizer > Regularizer.Anisotropic)
        {
            throw new UsageException("compare takes one --device, and the isotropic or anisotropic --regularizer.");
        }
        string input = arguments.Paths[0];
        string? plot = arguments[PlotFile] is { } value ? CheckPlot(value, arguments) : null;
        Comparison comparison = settings.UsesDouble(fileNeedsIt: true) ? Compare<double>() : Compare<float>();
        Array.ForEach(settings.Json ? [.. JsonLines(input, comparison)] : Tables(input, comparison).ToArray(), terminal.Print);
        if (plot is not null)
        {
            string svg = Curves(Title(Path.GetFileName(input), comparison), "step", comparison, (_, step) => step + 1)
                .ToSvg(Curves("", "time (ms)", comparison, (trace, step) => 1000 * trace.Seconds[step]));
            AtomicFile.Write(plot, stream => stream.Write(Encoding.UTF8.GetBytes(svg)), cancellationToken);
        }
        return ExitCode.Success;

        Comparison Compare<T>() where T : unmanaged, IFloatingPointIeee754<T>
        {
            using var reader = RasterReader.Open(input, budget.Bound(settings.Read));
            Shape shape = reader.Upright.Shape;
            Footprint need = Footprint.OfLoading(reader) + Comparison.FootprintOf<T>(shape, model.Options);
            budget.Require(need, shape, $"{input}: compare holds four solvers at once");
            Raster source = reader.ReadAndClose(cancellationToken);
            using var display = new ProgressDisplay(terminal, 1, settings.Quiet);
            return Comparison.Run(
                source.GetFrame<T>(), shape, model.OptionsFor(source), settings.Devices[0], display.Track(0), cancellationToken);
        }
    }

    private static string CheckPlot(Value value, Arguments arguments)
    {
        string path = value.Word.EndsWith(".svg", StringComparison.OrdinalIgnoreCase)
            ? value.Path()
            : throw value.Refusal("an .svg file");
        var guard = new OverwriteGuard(arguments);
        guard.Reads(arguments.Paths[0]);
        guard.Writes(path, "the plot");
        AtomicFile.CheckWritable(path);
        return path;
    }

    private static Plot Curves(string title, string axis, Comparison comparison, Func<Trace, int, double> abscissa)
    {
        var plot = new Plot(title, axis, "relative duality gap") { LogX = false, Tapers = true };
        foreach (Trace trace in comparison.Traces)
        {
            plot.Add(trace.Name, trace.Gaps.Select((gap, step) => (abscissa(trace, step), gap)));
        }
        return plot;
    }

    private static string Title(string input, Comparison comparison) =>
        $"{input}: weight {Text.Of(comparison.Weight)}, fixed penalty {Text.Of(comparison.Penalty)}, "
        + $"on {comparison.Traces[0].Last.Device}";

    private static IEnumerable<string> Tables(string input, Comparison comparison)
    {
        Trace[] traces = comparison.Traces;
        yield return Title(input, comparison);
        yield return "";
        yield return Row(["step", .. traces.Select(trace => trace.Name), "distance"]);
        foreach ((int step, double distance) in comparison.Checkpoints)
        {
            var gaps = traces.Select(trace => Text.Of(trace.Gaps[step - 1], "0.000e+0"));
            yield return Row([Text.Of(step), .. gaps, Text.Scientific(distance)]);
        }
        yield return "";
        yield return Row(["algorithm", "gap", "objective", "time", "distance"]);
        foreach (Trace trace in traces)
        {
            yield return Row(
            [
                trace.Name, Text.Of(trace.Gaps[^1], "0.000e+0"), Text.Of(trace.Last.Objective, "G8"),
                Text.Duration(trace.Seconds[^1]), Text.Scientific(trace.Distance),
            ]);
        }
        yield return "";
        yield return "Gaps are relative. A distance is the largest difference between two algorithms' states under the maps.";
    }

    private static string Row(string[] cells) =>
        cells[0].PadRight(12) + string.Concat(cells[1..].Select(cell => cell.PadLeft(13)));

    private static IEnumerable<string> JsonLines(string input, Comparison comparison) => comparison.Traces.Select(trace =>
        new JsonLine()
            .Add("input", input)
            .Add("algorithm", trace.Name)
            .Add("status", Names.Statuses[(int)trace.Last.Status])
            .Add("iterations", trace.Last.Iterations)
            .Add("objective", trace.Last.Objective)
            .Add("relativeGap", trace.Last.RelativeGap)
            .Add("weight", comparison.Weight)
            .Add("penalty", comparison.Penalty)
            .Add("device", trace.Last.Device)
            .Add("solveSeconds", trace.Seconds[^1])
            .Add("distance", trace.Distance)
            .ToString());
}
