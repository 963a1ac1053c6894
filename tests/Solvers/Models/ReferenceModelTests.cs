using System.Text.Json;
using GpuAdmm.Splitting;

namespace GpuAdmm.Tests;

/// <summary>Every model against the optimum that an interior-point solver found.</summary>
public class ReferenceModelTests
{
    private static readonly JsonElement[] Cases =
    [
        .. ReferenceCases.Root.GetProperty("images").EnumerateArray()
            .Where(c => !Name(c).StartsWith("rof", StringComparison.Ordinal)),
        .. ReferenceCases.Root.GetProperty("models").EnumerateArray(),
    ];

    private static readonly Algorithm[] FromToolkit =
        [Algorithm.SplitBregman, Algorithm.Ama, Algorithm.Linearized, Algorithm.Pdhg, Algorithm.DouglasRachford];

    public static MatrixTheoryData<string, string> Models => new(Cases.Select(Name), Devices.Usual);

    public static MatrixTheoryData<Algorithm, string> Algorithms => new(FromToolkit, Devices.Usual);

    [Theory, MemberData(nameof(Models))]
    public void ReachesTheOptimum(string name, string device) => AssertOptimal<double>(name, Devices.Get(device), 1e-6, 1e-5);

    [Theory, MemberData(nameof(Models))]
    public void SinglePrecisionMeetsTheDefaultTolerance(string name, string device) =>
        AssertOptimal<float>(name, Devices.Get(device), 1e-4, 1e-4);

    [Theory, MemberData(nameof(Algorithms))]
    public void EveryAlgorithmCertifiesTheRofOptimum(Algorithm algorithm, string device)
    {
        string[] names = device == "cpu"
            ? ["rof", "rof-strong", "rof-line", "rof-colour", "rof-volume", "rof-anisotropic"] : ["rof"];
        foreach (var image in names.Select(ReferenceCases.Image))
        {
            var options = image.Options<DenoiseOptions>();
            options = options with { Algorithm = algorithm, Tolerance = 1e-6, MaxIterations = 100_000 };
            double[] f = image.Numbers("input"), u = new double[f.Length];
            var report = TotalVariation.Denoise<double>(f, u, image.Shape(), options, Devices.Get(device));

            Assert.Equal(Status.Converged, report.Status);
            double objective = new Naive(image.Shape(), options.Spacing).Objective(u, f, options);
            Assert.Equal(objective, report.Objective, 1e-10);
            Assert.InRange(objective / image.Number("objective") - 1, -1e-7, report.RelativeGap.Value + 1e-7);
        }
    }

    [Theory]
    [InlineData("tv-l1"), InlineData("poisson"), InlineData("bounded"), InlineData("huber-colour")]
    public void EveryAlgorithmSolvesOtherModels(string name) => Assert.All(FromToolkit.Except([Algorithm.Ama]), algorithm =>
    {
        var image = Find(name);
        var options = OptionsOf<DenoiseOptions>(image, 1e-7) with { Algorithm = algorithm };
        var report = TotalVariation.Denoise<double>(
            image.Numbers("input"), new double[image.Shape().Length], image.Shape(), options);
        Assert.Equal(1, report.Objective / image.Number("objective"), 1e-5);
    });

    [Theory]
    [InlineData(Method.Admm, "cpu"), InlineData(Method.BregmanOperatorSplitting, "cpu")]
    [InlineData(Method.Admm, "opencl"), InlineData(Method.Admm, "cuda"), InlineData(Method.BregmanOperatorSplitting, "opencl")]
    [InlineData(Method.BregmanOperatorSplitting, "cuda")]
    public void ConstrainedTvWithAMaskIsInpainting(Method method, string device)
    {
        var image = Find("inpaint");
        var mask = 3 * Operator.Mask([.. image.Numbers("missing").Select(lost => lost == 0)]);
        double[] data = mask.Apply<double>(image.Numbers("input")), u = new double[data.Length];
        var report = TotalVariation.Constrained<double>(
            data, u, image.Shape(), mask, new() { Method = method, Tolerance = 1e-7, MaxIterations = 100_000 },
                Devices.Get(device));

        Assert.Equal(Status.Converged, report.Status);
        Assert.Equal(1, report.Objective / image.Number("objective"), 1e-5);
        Samples.AssertClose(data, mask.Apply<double>(u), 1e-5);
    }

    private static void AssertOptimal<T>(string name, Device device, double tolerance, double allowed)
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        var (image, shape) = (Find(name), Find(name).Shape());
        T[] f = image.Numbers("input").As<T>(), u = new T[f.Length];
        bool[] missing = Has(image, "missing") ? [.. image.Numbers("missing").Select(lost => lost != 0)] : new bool[shape.Pixels];
        bool unknown = Has(image, "boundary") && image.GetProperty("boundary").GetString() == "unknown";
        bool exact = name == "inpaint";
        var psf = image.TryGetProperty("psf", out var kernel)
            ? PointSpread.FromSamples<double>(kernel.Numbers("values"), kernel.Shape()) : null;
        var options = OptionsOf<DeblurOptions>(image, tolerance);
        options = unknown ? options : options with { Boundary = Boundary.Reflect };

        var report = psf is not null ? TotalVariation.Deblur<T>(f, u, shape, psf, options, device)
            : Has(image, "missing") ? TotalVariation.Inpaint<T>(
                f, u, shape, missing, OptionsOf<InpaintOptions>(image, tolerance) with { Weight = exact ? null : options.Weight },
                    device)
            : TotalVariation.Denoise<T>(f, u, shape, OptionsOf<DenoiseOptions>(image, tolerance), device);

        Assert.True(report.Status == Status.Converged, $"{name}: {report}");
        double excess = report.Objective / image.Number("objective") - 1, rounding = typeof(T) == typeof(float) ? 3e-6 : 3e-7;
        Assert.True(excess >= -rounding && excess <= Math.Min(allowed, report.RelativeGap ?? 1) + rounding,
            $"{name}: {excess}, {report}");
        bool isBoxed = double.IsFinite(options.UpperBound - options.LowerBound);
        Assert.Equal((psf is null || isBoxed) && options.Regularizer != Regularizer.Tgv, report.RelativeGap is not null);
        Assert.All(u.Widened(), value => Assert.InRange(value, options.LowerBound - rounding, options.UpperBound + rounding));
        // The other two objectives depend on unknowns that the result leaves out.
        if (!unknown && options.Regularizer != Regularizer.Tgv)
        {
            double[] predicted = psf is null
                ? u.Widened() : NaiveModels.Blur(u.Widened(), shape, psf.Samples.ToArray(), psf.Shape);
            double objective = NaiveModels.Misfit(predicted, f.Widened(), missing, options)
                + NaiveModels.Roughness(u.Widened(), shape, options);
            Assert.Equal(1, objective / report.Objective, 10 * rounding);
        }
    }

    private static TOptions OptionsOf<TOptions>(JsonElement image, double tolerance) where TOptions : RestoreOptions, new() =>
        image.Options<TOptions>() with
        {
            Tolerance = tolerance,
            MaxIterations = 100_000,
            HuberThreshold = Has(image, "threshold") ? image.Number("threshold") : null,
            SeparateChannels = Has(image, "separate") && image.GetProperty("separate").GetBoolean(),
            PixelWeights = Has(image, "pixelWeights") ? image.Numbers("pixelWeights") : default,
            LowerBound = Has(image, "bounds") ? image.Numbers("bounds")[0] : double.NegativeInfinity,
            UpperBound = Has(image, "bounds") ? image.Numbers("bounds")[1] : double.PositiveInfinity,
        };

    private static string Name(JsonElement image) => image.GetProperty("name").GetString();

    private static JsonElement Find(string name) => Cases.Single(image => Name(image) == name);

    private static bool Has(JsonElement image, string property) => image.TryGetProperty(property, out _);
}
