using GpuAdmm.Imaging;
using GpuAdmm.Solvers;

namespace GpuAdmm.Tests;

public class HonestStopTests
{
    private static readonly HardCase[] Sweep = HardCase.Load(Paths.Root);
    private static readonly Device OneCore = Device.Cpu with { Threads = 1 };

    [Fact]
    public void WhatConvergesOnHardDataIsNearTheOptimum()
    {
        // A stride that is prime to the counts of regularisers and of kinds of data meets them all.
        var solved = Sweep.Where((_, i) => i % 7 == 0).Select(hard => (Case: hard, Report: hard.Solve<float>(OneCore))).ToArray();
        var converged = solved.Where(each => each.Report.Status == Status.Converged).ToArray();

        int expected = solved.Count(each => each.Case.ShouldConverge);
        Assert.InRange(converged.Count(each => each.Case.ShouldConverge), 0.98 * expected, expected);
        Assert.All(converged,
            each => Assert.True(Math.Abs(each.Case.Excess(each.Report)) <= 3, $"{each.Case.Name}: {each.Report}"));
    }

    [Theory]
    [InlineData("identity impulse hot Tgv", "cpu"), InlineData("identity impulse hot Tgv", "opencl")]
    [InlineData("identity impulse hot Tgv", "cuda")]
    [InlineData("blur poisson black Isotropic", "cpu"), InlineData("blur poisson black Isotropic", "opencl")]
    [InlineData("blur poisson black Isotropic", "cuda")]
    [InlineData("fourier gaussian clean Isotropic", "opencl"), InlineData("fourier gaussian clean Isotropic", "cuda")]
    [InlineData("downsample poisson dim Huber", "opencl"), InlineData("downsample poisson dim Huber", "cuda")]
    public void HotPixelsAndBlackBackgroundsReachTheOptimum(string name, string device)
    {
        var hard = Sweep.Single(each => each.Name == name);
        var report = hard.Solve<float>(Devices.Get(device));

        Assert.Equal(Status.Converged, report.Status);
        Assert.InRange(hard.Excess(report), -1, 3);
    }

    [Theory]
    [InlineData(48, 0.99), InlineData(96, 0.99), InlineData(131, 0.95)]
    public void VerySparseInpaintingConverges(int side, double lost)
    {
        var (random, photo) =
            (new Random(side), ImageFile.Read(Path.Combine(Paths.Root, "samples", "camera.png")).GetFrame<float>());
        float[] f = [.. Enumerable.Range(0, side * side).Select(i => photo[(100 + i / side) * 512 + 200 + i % side])];

        var report = TotalVariation.Inpaint<float>(f, f, new(side, side), [.. f.Select(_ => random.NextDouble() < lost)]);

        Assert.Equal(Status.Converged, report.Status);
        Assert.InRange(report.RelativeGap.Value, 0, 1e-4);
    }

    [Fact]
    public void ARegulariserWithNoImplementationIsNotTakenForAnother()
    {
        Assert.All(Enum.GetValues<Regularizer>(), kind => Assert.NotNull(Regulariser.Of(kind)));
        Assert.Throws<NotSupportedException>(() => Regulariser.Of((Regularizer)99));
    }
}
