using System.Numerics;
using CsCheck;

namespace GpuAdmm.Tests;

/// <summary>What a report claims, against a naive recomputation and closed forms.</summary>
public class CertificateTests
{
    public static MatrixTheoryData<string, Algorithm> DevicesAndAlgorithms => new(Devices.Usual, EquivalenceTests.Four);

    public static TheoryData<string> EveryWidth => [.. Devices.EveryWidth];

    public static TheoryData<string> Usual => [.. Devices.Usual];

    [Theory, MemberData(nameof(DevicesAndAlgorithms))]
    public void TheReportedGapIsTheNaiveOne(string device, Algorithm algorithm)
    {
        DenoiseOptions options = new() { Weight = 0.2, Algorithm = algorithm, Spacing = [2, 1] };
        AssertHonest<double>(Devices.Get(device), new(37, 53) { Channels = 2 }, options, 1e-6);
        AssertHonest<float>(Devices.Get(device), new(37, 53), options, 0.03);
    }

    [Theory, MemberData(nameof(EveryWidth))]
    public void TheGapOfLocalStepsIsTheNaiveOne(string device)
    {
        // Over 512 rows, so that estimates steer the steps.
        foreach (double weight in new[] { 0.05, 1 })
        {
            DenoiseOptions options = new() { Weight = weight, Spacing = [2, 1] };
            AssertHonest<double>(Devices.Get(device), new(37, 53) { Channels = 2 }, options, 1e-6);
            AssertHonest<float>(Devices.Get(device), new(523, 31), options, 0.03);
        }
    }

    [Fact]
    public void TheGapIsHonestForAnyShapeAndModel()
    {
        var random = new Random(5);
        var cases = Gen.Select(
            Gen.Int[1, 3], Gen.Int[2, 21].Array[3], Gen.Int[1, 3], Gen.Bool, Gen.Bool, Gen.Int[-4, 3], Gen.Double[0.02, 2]);
        foreach (var pcg in Enumerable.Range(0, 80).Select(_ => new PCG(1, (ulong)random.NextInt64())))
        {
            var (rank, n, channels, separate, anisotropic, algorithm, weight) = cases.Generate(pcg, null, out _);
            Shape shape = rank == 1 ? new(n[0] * n[1]) : rank == 2 ? new(n[0], n[1]) : new(n[0] % 4 + 1, n[1], n[2]);
            DenoiseOptions options = new()
            {
                Weight = weight,
                SeparateChannels = separate,
                Regularizer = anisotropic ? Regularizer.Anisotropic : Regularizer.Isotropic,
                Spacing = [.. n[..rank].Select(k => 0.5 + k / 10.0)],
            };
            options = algorithm < 0 ? options : options with { Algorithm = (Algorithm)algorithm };
            AssertHonest<double>(Device.Cpu, shape with { Channels = channels }, options, 1e-5);
        }
    }

    [Theory, InlineData(40), InlineData(40_001)]
    public void TheRmsBoundHoldsAgainstAClosedForm(int length)
    {
        // Each side of a step moves towards the other by the weight over its length.
        const double Weight = 1.5;
        int left = length / 4;
        double[] f = [.. Enumerable.Range(0, length).Select(i => i < left ? 0.0 : 1)], u = new double[length];
        var report = TotalVariation.Denoise(f, u, new Shape(length), new() { Weight = Weight, Algorithm = Algorithm.Primal });
        double squares = u.Select((value, i) =>
            Math.Pow(value - (i < left ? Weight / left : 1 - Weight / (length - left)), 2)).Sum();
        Assert.Equal(Status.Converged, report.Status);
        Assert.InRange(Math.Sqrt(squares / length), 0, report.RmsErrorBound.Value);
    }

    [Theory, MemberData(nameof(EveryWidth))]
    public void EveryDeviceAgreesWithTheCpu(string device)
    {
        DenoiseOptions options = new() { Weight = 0.1, Penalty = 3, AdaptivePenalty = false, Tolerance = 0, MaxIterations = 20 };
        foreach (var shape in new Shape[] { new(67, 131), new(5, 19, 23) { Channels = 2 } })
        {
            double[] expected = Solve<double>(Device.Cpu, shape, options);
            Samples.AssertClose(expected, Solve<double>(Devices.Get(device), shape, options), 1e-12);
            Samples.AssertClose(expected, Solve<float>(Devices.Get(device), shape, options), 1e-5);
        }
    }

    [Theory, MemberData(nameof(Usual))]
    public void ResultsAreTheSameToTheBitInEveryRunAndOnAnyNumberOfThreads(string name)
    {
        var device = Devices.Get(name);
        foreach (var shape in new Shape[] { new(203, 331), new(9, 41, 71) })
        {
            float[] first = Solve<float>(device, shape, new() { Weight = 0.1 });
            foreach (int threads in new[] { 1, 1, 2, 5, 32 })
            {
                Assert.True(first.AsSpan().SequenceEqual(
                    Solve<float>(device with { Threads = threads }, shape, new() { Weight = 0.1 })));
            }
        }
    }

    [Theory, InlineData(1000, 0), InlineData(1, 100), InlineData(1e-20, 0), InlineData(1e25, 0)]
    public void UnitsAndOffsetBarelyChangeTheSteps(double scale, double offset)
    {
        var shape = new Shape(97, 120);
        int Steps(double k, double shift)
        {
            float[] f = [.. Samples.Edge(shape).Select(value => (float)(k * value + shift))];
            var report = TotalVariation.Denoise(f, f, shape, new() { Weight = 0.1 * k }, Device.Cpu);
            Assert.Equal(Status.Converged, report.Status);
            return report.Iterations;
        }
        Assert.InRange((double)Steps(scale, offset) / Steps(1, 0), 0.8, 1.2);
    }

    [Theory, InlineData(0.1, 45, 90), InlineData(0.3, 95, 300)]
    public void TheCameraPhotographNeedsFewSteps(double weight, int most, int mostLocal)
    {
        float[] f = Samples.Camera().Noisy(0.1, seed: 1).As<float>();
        var local = TotalVariation.Denoise(f, new float[f.Length], new(512, 512), new() { Weight = weight });
        Assert.Equal((Status.Converged, null), (local.Status, local.Algorithm));
        Assert.InRange(local.Iterations, 1, mostLocal);
        foreach (var algorithm in EquivalenceTests.Four)
        {
            var report = TotalVariation.Denoise(
                f, new float[f.Length], new(512, 512), new() { Weight = weight, Algorithm = algorithm });
            Assert.Equal(Status.Converged, report.Status);
            Assert.InRange(report.Iterations, 1, most);
        }
    }

    private static T[] Solve<T>(Device device, Shape shape, DenoiseOptions options) where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[] samples = Samples.Edge(shape).As<T>();
        TotalVariation.Denoise(samples, samples, shape, options, device);
        return samples;
    }

    private static void AssertHonest<T>(Device device, Shape shape, DenoiseOptions options, double tolerance)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[] input = Samples.Edge(shape).As<T>(), output = new T[input.Length];
        using var denoiser = new Denoiser<T>(shape, options, device);
        var report = denoiser.Denoise(input, output);
        double[] f = input.Widened(), p = denoiser.GetState().Dual.ToArray().Widened();
        var naive = new Naive(shape, options.Spacing);
        double objective = naive.Objective(output.Widened(), f, options), gap = objective - naive.DualObjective(p, f);
        Assert.True(report.Status == Status.Converged, $"{report} for {shape} and {options}");
        Assert.InRange(naive.Norms(p, options).Max(), 0, options.Weight.Value * (1 + 1e-6));
        Assert.Equal(1, report.Objective / objective, 1e-5);
        Assert.Equal(gap / objective, report.RelativeGap.Value, tolerance * options.Tolerance);
        Assert.Equal(2 * gap / shape.Length, Math.Pow(report.RmsErrorBound.Value, 2), tolerance * options.Tolerance * objective);
    }
}
