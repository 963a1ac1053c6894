using GpuAdmm.Solvers;

namespace GpuAdmm.Tests;

/// <summary>Which method runs, what the report says of it, and that every route ends at the same optimum.</summary>
public class RouteTests
{
    // The exact solve of a signal ends 1.7e-7 below the interior-point solver.
    private const double ReferenceError = 3e-7;

    private static readonly Shape Picture = new(67, 90);
    private static readonly DenoiseOptions Light = new() { Weight = 0.05 };

    public static TheoryData<string> EveryWidth => [.. Devices.EveryWidth];

    [Theory, MemberData(nameof(EveryWidth))]
    public void TheDefaultRouteMeetsTheReferenceOptima(string device)
    {
        string[] names = ["rof", "rof-strong", "rof-line", "rof-colour", "rof-volume", "rof-anisotropic"];
        foreach (var image in names.Select(ReferenceCases.Image))
        {
            var options = image.Options<DenoiseOptions>();
            double[] f = image.Numbers("input"), u = new double[f.Length];
            float[] single = f.As<float>();
            var exact = TotalVariation.Denoise<double>(
                f, u, image.Shape(), options with { Tolerance = 1e-7 }, Devices.Get(device));
            var rough = TotalVariation.Denoise<float>(single, single, image.Shape(), options, Devices.Get(device));
            var naive = new Naive(image.Shape(), options.Spacing);
            Assert.Equal((Status.Converged, Status.Converged), (exact.Status, rough.Status));
            Assert.InRange(naive.Objective(u, f, options) / image.Number("objective") - 1, -ReferenceError, 2e-7);
            Assert.InRange(naive.Objective(single.Widened(), f, options) / image.Number("objective") - 1, -ReferenceError, 1e-4);
        }
    }

    [Fact]
    public void OnlyUnsetOptionsLeaveTheRouteOpen()
    {
        Assert.Equal(Algorithm.Primal, Light.Algorithm);
        Assert.True(Solve(Light).Report is { Algorithm: null, LocalSteps: > 0 and var local } all && local == all.Iterations);
        DenoiseOptions[] asking =
        [
            Light with { Algorithm = Algorithm.Primal }, Light with { Penalty = 2 }, Light with { Relaxation = 1.5 },
            Light with { AdaptivePenalty = false },
        ];
        foreach (var options in asking)
        {
            var (report, u) = Solve(options);
            Assert.Equal((Algorithm.Primal, 0), (report.Algorithm, report.LocalSteps));
            Assert.Equal(Solve(options with { Algorithm = Algorithm.Primal }).U, u);
        }
    }

    [Fact]
    public void SteppingByHandIsPrimalAdmm()
    {
        double[] Walk(DenoiseOptions options)
        {
            using var denoiser = new Denoiser<double>(Picture, options);
            denoiser.Start(Samples.Edge(Picture));
            Enumerable.Range(0, 5).ToList().ForEach(_ => denoiser.Step());
            Assert.True(denoiser.Measure() is { Iterations: 5, LocalSteps: 0, Algorithm: Algorithm.Primal });
            return denoiser.GetState().Image.ToArray();
        }
        Samples.AssertClose(Walk(Light with { Algorithm = Algorithm.Primal }), Walk(Light), 1e-12);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void AdmmGoesOnFromWhereTheLocalStepsStopped(bool bounded)
    {
        DenoiseOptions options = new() { Weight = 1, LowerBound = bounded ? 0.3 : double.NegativeInfinity };
        List<SolveProgress> seen = [];
        var (both, cold) = (Solve(options, seen).Report, Solve(options with { Algorithm = Algorithm.Primal }).Report);
        Assert.Equal((Status.Converged, cold.Algorithm), (both.Status, both.Algorithm));
        Assert.InRange(both.LocalSteps, 32, 200);
        Assert.InRange(both.Iterations - both.LocalSteps, 1, cold.Iterations - 1);
        Assert.Equal(1, both.Objective / cold.Objective, 1e-4);
        Assert.Equal(seen.OrderBy(test => test.Iterations), seen);
        Assert.Equal(both.Iterations, Assert.Single(seen, test => test.Fraction == 1).Iterations);
    }

    [Theory, InlineData(0.03), InlineData(0.3), InlineData(3), InlineData(30)]
    public void ALimitThatSuitedAdmmStillSuffices(double weight)
    {
        DenoiseOptions options = new() { Weight = weight };
        int needed = Solve(options with { Algorithm = Algorithm.Primal }).Report.Iterations;
        foreach (int limit in new[] { needed, Math.Max(needed + 24, 100), 2 * needed + 100 })
        {
            var report = Solve(options with { MaxIterations = limit }).Report;
            Assert.True(report.Status == Status.Converged && report.Iterations <= limit, $"{report} within {limit}");
        }
    }

    // The sampled rows miss the one row that has an edge, so the estimate sees a gap of 0.
    [Fact]
    public void AnEstimateNeverEndsASolve()
    {
        var shape = new Shape(600, 64);
        double[] f = [.. Enumerable.Range(0, 600 * 64).Select(i => i < 64 ? i % 7 : 0.0)], u = new double[f.Length];
        using var denoiser = new Denoiser<double>(shape, Light);
        var report = denoiser.Denoise(f, u);
        var naive = new Naive(shape);
        double objective = naive.Objective(u, f, Light), bound = naive.DualObjective(denoiser.GetState().Dual.ToArray(), f);
        Assert.Equal(1 - bound / objective, report.RelativeGap.Value, 1e-10);
        Assert.InRange(report.RelativeGap.Value, 0, 1e-4);
    }

    [Fact]
    public void AHorizonDoesNotMisleadTheEstimateWhereverItLies()
    {
        var shape = new Shape(200, 1920);
        double[] noise = Samples.Gaussian(shape.Length, seed: 1, sigma: 0.1);
        using var plan = new DenoisePlan<float>(PlanKey.Of(Device.Cpu, shape, Light));
        for (int horizon = 90; horizon < 102; horizon++)
        {
            plan.Start([.. noise.Select((value, i) => (float)value + (i / 1920 < horizon ? 0 : 1))], 0.1, Light);
            plan.Local.Advance(0, 60);
            double estimate = plan.Local.Certify(whole: false).Certificate.Gap;
            Assert.InRange(estimate / plan.Local.Certify(whole: true).Certificate.Gap, 0.7, 1.4);
        }
    }

    [Fact]
    public void EveryModelEndsWhereAdmmDoes()
    {
        double[] weights = [.. Samples.Gaussian(Picture.Pixels, seed: 2).Select(value => 50 * Math.Exp(value / 2))];
        DenoiseOptions[] models =
        [
            Light with { LowerBound = 0.3, UpperBound = 0.7 }, Light with { LowerBound = 5 },
            Light with { Regularizer = Regularizer.Huber }, new() { Regularizer = Regularizer.Huber, Spacing = [2, 0.5] },
            new() { PixelWeights = weights }, new() { PixelWeights = weights, Weight = 3, Regularizer = Regularizer.Anisotropic },
        ];
        foreach (var options in models)
        {
            var (report, u) = Solve(options);
            var (exact, optimum) = Solve(options with { Algorithm = Algorithm.Primal, Tolerance = 1e-8 });
            Assert.True(report is { Status: Status.Converged, LocalSteps: > 0 }, $"{report}");
            Assert.Equal(exact.Weight.Value, report.Weight.Value, 1e-6);
            Assert.InRange(report.Objective / exact.Objective - 1, -1e-7, report.RelativeGap.Value + 1e-7);
            Assert.InRange(
                Math.Sqrt(u.Zip(optimum, (a, b) => (a - b) * (a - b)).Average()), 0, report.RmsErrorBound.Value + 1e-9);
            Assert.All(u, value => Assert.InRange(value, options.LowerBound, options.UpperBound));
        }
    }

    [Theory, InlineData(0), InlineData(0.05), InlineData(2)]
    public void DenoisingThroughTheWorkingMemoryChangesNothing(double weight)
    {
        var shape = new Shape(45, 125) { Channels = 3 };
        using var denoiser = new Denoiser<float>(shape, new() { Weight = weight }, Device.Cpu);
        foreach (float[] f in new[] { Samples.Edge(shape), [.. Enumerable.Repeat(0.1, 45 * 375)], Samples.Edge(shape, 2) }
            .Select(Samples.As<float>))
        {
            float[] expected = new float[f.Length], actual = null;
            TotalVariation.Denoise<float>(f, expected, shape, denoiser.Options);
            denoiser.DenoiseThrough(samples => f.CopyTo(samples), samples => actual = samples.ToArray(), null, default);
            Assert.Equal(expected, actual);
        }
    }

    private static (Report Report, double[] U) Solve(DenoiseOptions options, List<SolveProgress> seen = null)
    {
        double[] u = Samples.Edge(Picture);
        return (TotalVariation.Denoise(u, u, Picture, options, null, new Observer<SolveProgress>(test => seen?.Add(test))), u);
    }
}
