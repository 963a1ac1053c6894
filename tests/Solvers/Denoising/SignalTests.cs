namespace GpuAdmm.Tests;

/// <summary>The direct solve of signals.</summary>
public class SignalTests
{
    [Theory, InlineData(2), InlineData(40), InlineData(40_001)]
    public void EachSideOfAStepMovesByTheWeightOverItsLength(int length)
    {
        const double Weight = 0.3;
        int left = (length + 3) / 4;
        double[] f = [.. Enumerable.Range(0, length).Select(i => i < left ? 0.0 : 1)], u = new double[length];
        double[] expected = [.. f.Select(value => value == 0 ? Weight / left : 1 - Weight / (length - left))];
        foreach (var shape in new Shape[] { new(length), new(length, 1), new(1, length), new(length, 1, 1) })
        {
            var report = TotalVariation.Denoise(f, u, shape, new() { Weight = Weight });
            Assert.True(report is { Status: Status.Converged, IsDirect: true, Iterations: 1, Algorithm: null }, $"{report}");
            Samples.AssertClose(expected, u, 1e-11);
        }
    }

    [Theory, InlineData(1e-9), InlineData(0.1), InlineData(10), InlineData(1e4)]
    public void AMillionSamplesHaveAGapOfRounding(double weight)
    {
        var shape = new Shape(1_000_003);
        double[] f = Enumerable.Range(0, (int)shape.Length).Select(i => Math.Sin(i / 3e4) + i / 1000 % 2).ToArray().Noisy(0.1, 1);
        DenoiseOptions options = new() { Weight = weight, Tolerance = 1e-12 };
        using var denoiser = new Denoiser<double>(shape, options);
        var u = new double[f.Length];
        Assert.Equal(Status.Converged, denoiser.Denoise(f, u).Status);
        double[] p = denoiser.GetState().Dual.ToArray();
        var naive = new Naive(shape);
        Assert.InRange(p.Max(Math.Abs), 0, weight);
        Assert.Equal(1, naive.DualObjective(p, f) / naive.Objective(u, f, options), 1e-9);
    }

    // Ties, ramps and parabolas are what make the chains long, or their crossings exact.
    [Fact]
    public void AnySignalMeetsTheConditionsOfAnOptimum()
    {
        var random = new Random(3);
        for (int trial = 0; trial < 200; trial++)
        {
            int n = random.Next(2, 300);
            double[] f = [.. Enumerable.Range(0, n).Select(i => (trial % 4) switch
            {
                0 => random.Next(3), 1 => i, 2 => Math.Pow(i - n / 3.0, 2) / n, _ => random.NextDouble(),
            })];
            DenoiseOptions options =
                new() { Weight = Math.Pow(2, random.Next(-6, 9)), Spacing = [trial % 3 + 0.5], Tolerance = 1e-12 };
            using var denoiser = new Denoiser<double>(new(n), options);
            var (u, naive) = (new double[n], new Naive(new(n), options.Spacing));
            Assert.Equal(Status.Converged, denoiser.Denoise(f, u).Status);
            double[] p = denoiser.GetState().Dual.ToArray();
            Samples.AssertClose([.. f.Zip(u, (a, b) => a - b)], naive.Adjoint(p), 1e-9);
            Assert.All(naive.Gradient(u).Zip(p), edge =>
                Assert.Equal(options.Weight.Value * Math.Abs(edge.First), edge.First * edge.Second, 1e-8));
            Assert.InRange(p.Max(Math.Abs), 0, options.Weight.Value * (1 + 1e-15));
        }
    }

    [Fact]
    public void BoundsWeightsAndSeparateChannelsAreDirectToo()
    {
        var shape = new Shape(211) { Channels = 2 };
        DenoiseOptions plain = new() { Weight = 0.4, Tolerance = 1e-11, MaxIterations = 100_000 };
        double[] f = Samples.Edge(shape), weights = [.. Samples.Gaussian(211, seed: 2).Select(Math.Exp)];
        (DenoiseOptions, bool)[] cases =
        [
            (plain, false), (plain with { Regularizer = Regularizer.Anisotropic }, true),
            (plain with { SeparateChannels = true, PixelWeights = weights, LowerBound = 0.27, UpperBound = 0.72 }, true),
            (plain with { SeparateChannels = true, Regularizer = Regularizer.Huber }, false),
        ];
        foreach (var (options, direct) in cases)
        {
            double[] u = new double[f.Length], expected = new double[f.Length];
            TotalVariation.Denoise(f, expected, shape, options with { Algorithm = Algorithm.Primal });
            Assert.Equal(direct, TotalVariation.Denoise(f, u, shape, options).IsDirect);
            Samples.AssertClose(expected, u, 1e-5);
        }
    }

    [Fact]
    public void AToleranceBelowRoundingStalls()
    {
        float[] f = Samples.Edge(new(1000)).As<float>();
        var report = TotalVariation.Denoise(f, f, new Shape(1000), new() { Weight = 1, Tolerance = 1e-20 });
        Assert.Equal(Status.Stalled, report.Status);
        Assert.InRange(report.RelativeGap.Value, 1e-20, 1e-7);
    }
}
