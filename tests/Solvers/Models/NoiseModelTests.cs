namespace GpuAdmm.Tests;

public class NoiseModelTests
{
    private static readonly Shape Square = new(64, 64);

    [Theory, InlineData(0.5), InlineData(5), InlineData(200)]
    public void PhotonCountsWithZerosStayFiniteAndNotNegative(double peak)
    {
        double[] truth = [.. NaiveModels.Shapes(Square, ground: 0).Select(v => peak * v)], counts = NaiveModels.Counted(truth, 1);
        float[] u = counts.As<float>();

        var report = TotalVariation.Denoise<float>(u, u, Square, new() { Noise = Noise.Poisson });

        Assert.Equal(Status.Converged, report.Status);
        Assert.InRange(u.Min(), 0, peak);
        Assert.InRange(NaiveModels.Rms(u.Widened(), truth) / NaiveModels.Rms(counts, truth), 0, 0.9);
    }

    [Theory, InlineData(0.05), InlineData(0.4)]
    public void TheDefaultWeightRemovesImpulses(double density)
    {
        var random = new Random(1);
        double[] truth = NaiveModels.Shapes(Square);
        double[] u = [.. truth.Select(v => random.NextDouble() < density ? random.Next(2) : v)];
        TotalVariation.Denoise<double>(u, u, Square, new() { Noise = Noise.Impulse });
        Assert.InRange(u.Zip(truth).Count(pair => Math.Abs(pair.First - pair.Second) > 0.2), 0, 0.08 * density * u.Length);
    }

    [Fact]
    public void TgvBeatsTvOnARampAtEachOnesBestWeight()
    {
        var shape = new Shape(40, 48);
        double[] ramp = NaiveModels.Picture(shape, (y, x) => 0.02 * x + 0.01 * y), noisy = ramp.Noisy(0.05, 1);
        double[] u = new double[ramp.Length];
        double[] Errors(Regularizer kind) => [.. Enumerable.Range(0, 8).Select(step =>
        {
            TotalVariation.Denoise<double>(noisy, u, shape, new() { Regularizer = kind, Weight = 0.015 * Math.Pow(1.5, step) });
            return NaiveModels.Rms(u, ramp);
        })];
        double[] tv = Errors(Regularizer.Isotropic);

        Assert.InRange(Array.IndexOf(tv, tv.Min()), 1, tv.Length - 2);
        Assert.InRange(Errors(Regularizer.Tgv).Min() / tv.Min(), 0, 0.5);
    }

    [Fact]
    public void TgvLeavesARampAlone()
    {
        var shape = new Shape(9, 14) { Channels = 2 };
        double[] ramp = NaiveModels.Picture(shape, (y, x) => x - 2 * y), u = new double[ramp.Length];
        var options = new DenoiseOptions { Regularizer = Regularizer.Tgv, Weight = 1, Spacing = [2, 0.5] };
        options = options with { SeparateChannels = true };
        Assert.Equal(Status.Converged, TotalVariation.Denoise<double>(ramp, u, shape, options).Status);
        Samples.AssertClose(ramp, u, 1e-3);
    }

    [Fact]
    public void TheErrorBoundHolds()
    {
        double[] f = Samples.Edge(Square), rough = new double[f.Length], exact = new double[f.Length];
        var options = new DenoiseOptions { Weight = 0.2, Regularizer = Regularizer.Huber, LowerBound = 0.3, Tolerance = 1e-2 };
        var report = TotalVariation.Denoise<double>(f, rough, Square, options);
        TotalVariation.Denoise<double>(f, exact, Square, options with { Tolerance = 1e-10 });
        Assert.InRange(NaiveModels.Rms(rough, exact) / report.RmsErrorBound.Value, 0.01, 1);
    }

    [Theory, InlineData(Noise.Gaussian), InlineData(Noise.Impulse), InlineData(Noise.Poisson)]
    public void DegenerateInputsAreSolved(Noise noise) => Assert.All(NaiveModels.Regularizers, kind =>
    {
        var options = new DenoiseOptions { Noise = noise, Regularizer = kind, UpperBound = 9 };
        foreach (var (f, weight) in new (float[], double?)[] { ([0, 0, 0], null), ([2, 2, 2], 1), ([5], 1), ([0.1f, 7, 3], 0) })
        {
            var u = new float[f.Length];
            Assert.Equal(
                Status.Converged, TotalVariation.Denoise<float>(f, u, new(f.Length), options with { Weight = weight }).Status);
            Samples.AssertClose(f, u, 1e-6);
        }
    });

    [Fact]
    public void WhatAModelCannotTakeIsRefused()
    {
        float[] u = [1, -1, 2];
        string Refusal(DenoiseOptions options) =>
            Assert.Throws<ArgumentException>(() => TotalVariation.Denoise<float>(u, u, new(3), options with { Weight = 1 }))
                .Message;

        Assert.Contains("Sample 1", Refusal(new() { Noise = Noise.Poisson }), StringComparison.Ordinal);
        Assert.Contains("AMA", Refusal(new() { Noise = Noise.Impulse, Algorithm = Algorithm.Ama }), StringComparison.Ordinal);
        Assert.Contains(
            "TGV", Refusal(new() { Regularizer = Regularizer.Tgv, Algorithm = Algorithm.Pdhg }), StringComparison.Ordinal);
        Assert.Contains("weight of 0", Refusal(new() { PixelWeights = new double[3] }), StringComparison.Ordinal);
    }
}
