using GpuAdmm.Kernels;
using GpuAdmm.Solvers;

namespace GpuAdmm.Tests;

/// <summary>The denoiser's contract: edge cases, misuse, statuses, reuse and resources.</summary>
public class DenoiserTests
{
    private static readonly Shape Small = new(23, 31);
    private static readonly DenoiseOptions Tenth = new() { Weight = 0.1 };

    public static TheoryData<string> Usual => [.. Devices.Usual];

    public static TheoryData<Algorithm> Four => [.. EquivalenceTests.Four];

    public static TheoryData<Algorithm?> FourAndDefault => [.. EquivalenceTests.Four.Cast<Algorithm?>().Append(null)];

    [Theory, MemberData(nameof(Usual))]
    public void WeightZeroAndConstantImagesReturnTheInput(string device)
    {
        float[] noisy = Samples.Edge(Small).As<float>(), colour = [.. Enumerable.Range(0, 3 * 35).Select(i => 0.1f + i % 3)];
        Shape rgb = new(5, 7) { Channels = 3 };
        (float[], Shape, double?)[] cases = [(noisy, Small, 0), (colour, rgb, 1), (colour, rgb, null), ([7], new(1), 1)];
        foreach (var (f, shape, weight) in cases)
        {
            float[] u = new float[f.Length];
            var report = TotalVariation.Denoise(f, u, shape, new() { Weight = weight }, Devices.Get(device));
            Assert.Equal(f, u);
            Assert.Equal((Status.Converged, 0, 0.0), (report.Status, report.Iterations, report.RelativeGap));
        }
    }

    [Theory, MemberData(nameof(FourAndDefault))]
    public void ExtremeWeightsGiveTheInputOrItsMean(Algorithm? named)
    {
        double[] f = Samples.Edge(Small);
        foreach (double weight in new[] { 1e-300, 1e-9, 100, 1e6, 1e300 })
        {
            float[] u = f.As<float>();
            var report = TotalVariation.Denoise(
                u, u, Small,
                named is { } algorithm ? new() { Weight = weight, Algorithm = algorithm } : new() { Weight = weight });
            Assert.True(report.Status == Status.Converged && report.Iterations < 200, $"{report}");
            Samples.AssertClose(weight < 1 ? f : [.. f.Select(_ => f.Average())], u, weight < 1 ? 1e-6 : 1e-3);
            Assert.InRange(report.Objective, 0, 1.001 * f.Sum(value => Math.Pow(value - f.Average(), 2)) / 2);
        }
    }

    [Theory, InlineData(float.NaN, "NaN"), InlineData(float.NegativeInfinity, "infinite")]
    public void ABadSampleIsNamedAndTheOutputIsUntouched(float bad, string word)
    {
        foreach (var (index, options) in new[] { (0, Tenth), (712, Tenth), (40, new()), (40, new() { Weight = 0 }) })
        {
            float[] f = Samples.Edge(Small).As<float>(), u = new float[f.Length];
            f[index] = bad;
            var error = Assert.Throws<ArgumentException>("input", () => TotalVariation.Denoise(f, u, Small, options));
            Assert.Contains($"Sample {index} of the input is {word}", error.Message);
            Assert.All(u, value => Assert.Equal(0, value));
        }
    }

    [Fact]
    public void MisuseNamesTheArgument()
    {
        float[] f = new float[Small.Length];
        Assert.Throws<ArgumentOutOfRangeException>("Weight", () => new DenoiseOptions { Weight = -1 });
        Assert.Throws<ArgumentOutOfRangeException>("Weight", () => new DenoiseOptions { Weight = double.NaN });
        Assert.Throws<ArgumentOutOfRangeException>("Relaxation", () => new DenoiseOptions { Relaxation = 2 });
        Assert.Throws<ArgumentOutOfRangeException>("Spacing", () => new DenoiseOptions { Spacing = [1, 0] });
        Assert.Throws<ArgumentOutOfRangeException>("height", () => new Shape(0, 5));
        Assert.Contains("overflows", Assert.Throws<ArgumentException>(() => new Shape(1 << 30, 1 << 30, 1 << 30)).Message);
        Assert.Throws<ArgumentOutOfRangeException>("shape", () => new Denoiser<float>(new(1 << 16, 1 << 16)));
        Assert.Throws<ArgumentException>("shape", () => TotalVariation.Denoise<float>([], [], default));
        Assert.Throws<ArgumentException>("input", () => TotalVariation.Denoise(new float[5], f, Small));
        Assert.Throws<ArgumentException>("output", () => TotalVariation.Denoise(f, new float[5], Small));
        Assert.Contains(
            "Spacing", Assert.Throws<ArgumentException>(() => new Denoiser<float>(Small, new() { Spacing = [1] })).Message);
        Assert.Throws<NotSupportedException>(() => new Denoiser<Half>(Small));
        var denoiser = new Denoiser<float>(Small);
        Assert.Throws<InvalidOperationException>(denoiser.Step);
        denoiser.Dispose();
        Assert.Throws<ObjectDisposedException>(() => denoiser.Denoise(f, f));
    }

    [Fact]
    public void EachOutcomeHasItsStatus()
    {
        float[] f = Samples.Edge(Small).As<float>(), u = new float[f.Length];
        var capped = TotalVariation.Denoise(f, u, Small, Tenth with { MaxIterations = 3 });
        Assert.Equal((Status.IterationLimit, 3), (capped.Status, capped.Iterations));
        var floor = TotalVariation.Denoise(f, u, Small, Tenth with { Tolerance = 1e-14 });
        Assert.Equal(Status.Stalled, floor.Status);
        Assert.InRange(floor.RelativeGap.Value, 1e-14, 1e-5);
    }

    [Fact]
    public void ProgressIsReportedAndCancellationKeepsTheOutput()
    {
        float[] f = Samples.Edge(Small).As<float>(), u = new float[f.Length];
        using var source = new CancellationTokenSource();
        Assert.Throws<OperationCanceledException>(
            () => TotalVariation.Denoise(
                f, u, Small, Tenth, null, new Observer<SolveProgress>(_ => source.Cancel()), source.Token));
        Assert.All(u, value => Assert.Equal(0, value));
        List<SolveProgress> seen = [];
        var report = TotalVariation.Denoise(f, u, Small, Tenth, null, new Observer<SolveProgress>(seen.Add));
        Assert.Equal(new(report.Iterations, report.Objective, report.RelativeGap.Value, 1), seen[^1]);
        Assert.Equal(seen.OrderBy(test => test.Fraction), seen);
    }

    [Theory, MemberData(nameof(Four))]
    public void AReusedDenoiserForgetsItsLastImageUnlessWarmStarted(Algorithm algorithm)
    {
        float[] f = Samples.Edge(Small).As<float>(), fresh = [.. f], u = new float[f.Length];
        var cold = TotalVariation.Denoise(fresh, fresh, Small, Tenth with { Algorithm = algorithm });
        using var denoiser = new Denoiser<float>(Small, Tenth with { Algorithm = algorithm });
        denoiser.Denoise(Samples.Edge(Small, seed: 2, sigma: 50).As<float>(), u);
        denoiser.Denoise(f, u);
        Assert.Equal(fresh, u);
        var warm = denoiser.Denoise(Samples.Edge(Small).Noisy(0.001, seed: 3).As<float>(), u, denoiser.GetState());
        Assert.Equal(Status.Converged, warm.Status);
        Assert.InRange(warm.Iterations, 1, cold.Iterations * 2 / 3);
    }

    [Theory, MemberData(nameof(Four))]
    public void AStepAllocatesNothing(Algorithm algorithm)
    {
        var shape = new Shape(131, 200);
        using var denoiser = new Denoiser<float>(shape, Tenth with { Algorithm = algorithm }, Device.Cpu with { Threads = 1 });
        denoiser.Start(Samples.Edge(shape).As<float>());
        // The runtime's own caches allocate now and then, so the least of several steps is the step's.
        long least = long.MaxValue;
        for (int step = 0; step < 10; step++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            denoiser.Step();
            denoiser.Plan.Measure();
            least = Math.Min(least, GC.GetAllocatedBytesForCurrentThread() - before);
        }
        Assert.Equal(0, least);
    }

    [Theory]
    [InlineData(1, 512, null, 16, 17), InlineData(1, 131, null, 16, 20), InlineData(64, 128, null, 20, 23)]
    [InlineData(1, 512, Algorithm.Primal, 24, 28), InlineData(64, 128, Algorithm.Primal, 28, 32)]
    public void WorkingMemoryIsWithinItsLimit(int depth, int side, Algorithm? named, int least, int most)
    {
        var shape = new Shape(depth, side, side);
        DenoiseOptions options = new() { Weight = 0.03 };
        options = named is { } algorithm ? options with { Algorithm = algorithm } : options;
        using var denoiser = new Denoiser<float>(shape, options, Device.Cpu with { Threads = 2 });
        float[] f = Samples.Edge(shape).As<float>();
        Assert.Equal(named, denoiser.Denoise(f, f).Algorithm);
        long held = ((ICpuBackend)denoiser.Plan.Problem.Backend).Bytes;
        Assert.InRange(held, least * shape.Length, most * shape.Length);
        Assert.InRange(held, 0, DenoisePlan<float>.Bytes(shape, Algorithm.Primal));
    }

    [Fact]
    public void SolvesOnManyThreadsAtOnceDoNotDisturbEachOther()
    {
        var shape = new Shape(150, 170);
        float[] Solve(int _)
        {
            float[] u = Samples.Edge(shape).As<float>();
            TotalVariation.Denoise(u, u, shape, Tenth);
            return u;
        }
        float[] expected = Solve(0);
        Assert.All(Enumerable.Range(0, 12).AsParallel().WithDegreeOfParallelism(4).Select(Solve), u =>
            Assert.True(u.SequenceEqual(expected)));
    }
}
