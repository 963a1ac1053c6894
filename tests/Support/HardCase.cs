using System.Text.Json;

namespace GpuAdmm.Tests;

/// <summary>One model on hard data, with the optimum that Reference/sweep.py found. The benchmark runs all of them.</summary>
internal sealed record HardCase(JsonElement Json, Regularizer Regularizer, double Optimum)
{
    public string Operator => Text("operator");

    public string Name => $"{Operator} {Text("noise")} {Text("kind")} {Regularizer}";

    /// <summary>False for the limit that docs/models.md states. Such a case must still not be wrongly called converged.</summary>
    public bool ShouldConverge => (Operator, Regularizer) != ("mask", Regularizer.Hessian);

    public static HardCase[] Load(string root) =>
    [
        .. from json in JsonDocument.Parse(File.ReadAllText(Path.Combine(root, "tests", "Reference", "sweep.json"))).RootElement
            .EnumerateArray()
           from optimum in json.GetProperty("optima").EnumerateObject()
           select new HardCase(json, Enum.Parse<Regularizer>(optimum.Name, ignoreCase: true), optimum.Value.GetDouble()),
    ];

    /// <summary>How far a report is above the optimum, in tolerances.</summary>
    public double Excess(Report report) => (report.Objective / Optimum - 1) / new DenoiseOptions().Tolerance;

    /// <summary>With the case's weight, and defaults otherwise.</summary>
    public Report Solve<T>(Device device) where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        int side = Json.GetProperty("side").GetInt32();
        var shape = new Shape(side, side) { Channels = Operator == "fourier" ? 2 : 1 };
        T[] f = [.. Numbers("data").Select(T.CreateTruncating)], u = new T[shape.Length];
        switch (Operator)
        {
            case "identity":
                return TotalVariation.Denoise<T>(f, u, shape, Options<DenoiseOptions>(), device);
            case "mask":
                bool[] missing = [.. u.Select(_ => true)];
                foreach (var (pixel, value) in Numbers("known").Zip(f))
                {
                    (u[(int)pixel], missing[(int)pixel]) = (value, false);
                }
                return TotalVariation.Inpaint<T>(u, u, shape, missing, Options<InpaintOptions>(), device);
            case "blur" or "reflected-blur":
                Shape kernel = new((int)Numbers("psfShape")[0], (int)Numbers("psfShape")[1]);
                var (frame, boundary) = Operator == "blur"
                    ? (new(side - kernel.Height + 1, side - kernel.Width + 1), Boundary.Unknown) : (shape, Boundary.Reflect);
                return TotalVariation.Deblur<T>(f, f, frame, PointSpread.FromSamples<double>(Numbers("psf"), kernel),
                    Options<DeblurOptions>() with { Boundary = boundary }, device);
            case "ct":
                return TotalVariation.Reconstruct<T>(f, u, new(new(side, f.Length / side)), Options<ReconstructOptions>(),
                    device);
            default:
                var map =
                    Operator == "fourier" ? Splitting.Operator.Fourier(shape, [.. Numbers("sampled").Select(kept => kept > 0)])
                    : Splitting.Operator.Downsample(shape, 2);
                return TotalVariation.Restore<T>(f, u, shape, map, Options<MeasurementOptions>(), device);
        }
    }

    private TOptions Options<TOptions>() where TOptions : RestoreOptions, new() => new()
    {
        Weight = Json.GetProperty("weight").GetDouble(),
        Noise = Enum.Parse<Noise>(Text("noise"), ignoreCase: true),
        Regularizer = Regularizer,
        HuberThreshold = Regularizer == Regularizer.Huber ? Json.GetProperty("threshold").GetDouble() : null,
    };

    private string Text(string name) => $"{Json.GetProperty(name)}";

    private double[] Numbers(string name) => [.. Json.GetProperty(name).EnumerateArray().Select(number => number.GetDouble())];
}
