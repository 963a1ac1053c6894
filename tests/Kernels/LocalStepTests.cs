using System.Numerics;
using GpuAdmm.Kernels;
using GpuAdmm.Solvers;

namespace GpuAdmm.Tests;

/// <summary>Each back end's blocking of the local steps, against the recurrence taken one whole step at a time.</summary>
public class LocalStepTests
{
    private const int Steps = 29;

    private static readonly DenoiseOptions Plain = new() { Weight = 0.1 };

    public static TheoryData<string> EveryWidth => [.. Devices.EveryWidth];

    // With and without padding; rows shorter than a vector; several tiles; and so wide that the CPU cuts strips.
    [Theory, MemberData(nameof(EveryWidth))]
    public void BlockedStepsAreTheNaiveOnes(string device)
    {
        Device place = Devices.Get(device);
        Shape[] shapes =
        [
            new(2, 2), new(71, 3), new(53, 127), new(101, 37), new(3, 4099) { Channels = 2 }, new(67, 128) { Channels = 3 },
            new(11, 37, 47), new(13, 1, 29), new(3, 41, 18) { Channels = 2 }, new(19, 23) { Channels = 40 },
        ];
        Assert.All(shapes, shape => AssertNaive<double>(place, shape, Plain, 1e-12));
        Assert.All(shapes[2..7], shape => AssertNaive<float>(place, shape, Plain, 2e-5));
    }

    [Theory, InlineData("cpu"), InlineData("opencl"), InlineData("cuda")]
    public void EveryModelTakesTheNaiveSteps(string device)
    {
        Device place = Devices.Get(device);
        foreach (var shape in new Shape[] { new(47, 61) { Channels = 2 }, new(5, 19, 23) })
        {
            double[] weights = [.. Samples.Gaussian(shape.Pixels, seed: 2).Select(Math.Exp)];
            DenoiseOptions spaced = Plain with { Spacing = [.. new[] { 3, 0.5, 1.25 }[..shape.Rank]] };
            DenoiseOptions[] models =
            [
                spaced with { Regularizer = Regularizer.Anisotropic },
                spaced with { SeparateChannels = true, PixelWeights = weights },
                spaced with { LowerBound = 0.3, UpperBound = 0.7 },
                spaced with { Regularizer = Regularizer.Huber, HuberThreshold = 0.05, PixelWeights = weights, UpperBound = 0.7 },
            ];
            Assert.All(models, options => AssertNaive<double>(place, shape, options, 1e-12));
        }
    }

    [Fact]
    public void TheEmulatorTakesTheNaiveSteps() => AssertNaive<double>(Devices.Get("emulator"), new(29, 31), Plain, 1e-12);

    [Fact]
    public void AnyNumberOfBandsGivesTheSameBits()
    {
        Shape[] shapes = [new(523, 509), new(211, 1301) { Channels = 3 }, new(19, 131, 107), new(9, 67, 1100)];
        foreach (var shape in shapes)
        {
            var options = Plain with { SeparateChannels = shape.Height == 211 };
            float[] f = Samples.Edge(shape).As<float>();
            var (u, p, _) = Advance(Device.Cpu with { Threads = 1 }, shape, options, f);
            foreach (int threads in new[] { 2, 3, 16, 64 })
            {
                var other = Advance(Device.Cpu with { Threads = threads }, shape, options, f);
                Assert.True(u.AsSpan().SequenceEqual(other.U) && p.AsSpan().SequenceEqual(other.P), $"{shape} on {threads}");
            }
        }
    }

    [Theory, InlineData(512, 512, 1), InlineData(1080, 1920, 1), InlineData(128, 128, 128)]
    public void SixteenThreadsEachGetABand(int height, int width, int depth) =>
        Assert.InRange(Blocking.Choose(new(width, height, depth), sizeof(float), 16, 24, threads: 16).Bands, 16, 64);

    private static (T[] U, T[] P, Pacing Pacing) Advance<T>(Device device, Shape shape, DenoiseOptions options, T[] f)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var plan = new DenoisePlan<T>(PlanKey.Of(device, shape, options));
        T[] u = new T[f.Length], p = new T[shape.Rank * f.Length];
        plan.Start(f, options.Weight.Value, options);
        plan.Local.Advance(0, 1);
        plan.Local.Advance(1, Steps - 1);
        plan.ReadImage(u);
        plan.ReadDual(p);
        return (u, p, plan.Local.Pacing);
    }

    private static void AssertNaive<T>(Device device, Shape shape, DenoiseOptions options, double tolerance)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] f = Samples.Edge(shape);
        var (u, p, pacing) = Advance(device, shape, options, f.As<T>());
        var expected = NaiveSteps(shape, options, f, pacing);
        Samples.AssertClose(expected.U, u, tolerance, $"u for {shape}");
        Samples.AssertClose(expected.P, p, tolerance, $"p for {shape}");
    }

    private static (double[] U, double[] P) NaiveSteps(Shape shape, DenoiseOptions options, double[] f, Pacing pacing)
    {
        var naive = new Naive(shape, options.Spacing);
        int n = f.Length;
        int[] extents = new[] { shape.Depth, shape.Height, shape.Width }[(3 - shape.Rank)..];
        double w = options.Weight.Value, delta = options.HuberThreshold ?? 0;
        double stiffness = extents.Select((extent, axis) => extent > 1 ? Math.Pow(options.Spacing?[axis] ?? 1, -2) : 0).Sum();
        double[] c = [.. f.Select((_, i) => options.PixelWeights.IsEmpty ? 1 : options.PixelWeights.Span[i / shape.Channels])];
        double[] rises = new Naive(shape).Gradient(c);
        double[] least =
            [.. c.Select((here, i) => here + Math.Min(0, Enumerable.Range(0, shape.Rank).Min(a => rises[a * n + i])))];
        double[] u = [.. f.Select(Clamp)], p = new double[shape.Rank * n];
        for (int k = 0; k < Steps; k++)
        {
            double pace = pacing.First + pacing.Rise * k;
            double[] du = naive.Gradient(u);
            for (int i = 0; i < p.Length; i++)
            {
                double sigma = pace * least[i % n] / stiffness;
                p[i] = (p[i] + sigma * du[i]) / (1 + sigma * delta / w);
            }
            double[] norms = naive.Norms(p, options);
            for (int i = 0; i < p.Length; i++)
            {
                p[i] *= w / Math.Max(w, norms[naive.Group(i, options)]);
            }
            double[] pull = naive.Adjoint(p);
            for (int i = 0; i < n; i++)
            {
                u[i] = Clamp(u[i] + (f[i] - u[i] - pull[i] / c[i]) / (pace + pacing.Drag));
            }
        }
        return (u, p);

        double Clamp(double value) => Math.Clamp(value, options.LowerBound, options.UpperBound);
    }
}
