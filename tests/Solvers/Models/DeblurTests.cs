namespace GpuAdmm.Tests;

public class DeblurTests
{
    [Theory]
    [InlineData(5, 5, false), InlineData(4, 4, false), InlineData(3, 6, true)]
    public void AnImpulseStaysInPlace(int height, int width, bool skewed) => Assert.All(Enum.GetValues<Boundary>(), boundary =>
    {
        var (shape, extent) = (new Shape(21, 24), new Shape(height, width));
        var psf = PointSpread.FromSamples<double>(
            NaiveModels.Picture(extent, (y, x) => skewed ? 1.0 / (1 + x + 2 * y) : 1), extent);
        double[] impulse = NaiveModels.Picture(shape, (y, x) => y == 9 && x == 13 ? 1 : 0), u = new double[impulse.Length];
        double[] blurred = NaiveModels.Blur(impulse, shape, psf);

        TotalVariation.Deblur<double>(blurred, u, shape, psf, new() { Boundary = boundary });
        Assert.Equal(9 * 24 + 13, Array.IndexOf(u, u.Max()));
        TotalVariation.Deblur<double>(blurred, u, shape, psf, new() { Boundary = boundary, Weight = 1e-5 });
        Samples.AssertClose(impulse, u, 0.02);
    });

    [Fact]
    public void ACroppedPhotographHasNoWorseBorderThanTheWhole()
    {
        var (whole, frame, psf) = (new Shape(160, 160), new Shape(96, 96), PointSpread.Gaussian(2));
        double[] photo = Imaging.ImageFile.Read(Path.Combine(Paths.Root, "samples", "camera.png")).GetFrame<double>();
        double[] truth = NaiveModels.Picture(whole, (y, x) => photo[(y + 80) * 512 + x + 160]);
        double[] blurred = NaiveModels.Blur(truth, whole, psf).Noisy(0.01, 1);
        double[] Crop(double[] image) => NaiveModels.Picture(frame, (y, x) => image[(y + 32) * 160 + x + 32]);
        IEnumerable<double> Rim(double[] image) =>
            image.Where((_, i) => Math.Max(Math.Abs(i / 96 - 47.5), Math.Abs(i % 96 - 47.5)) > 32);
        double[] cropped = Crop(blurred);

        Assert.Equal(Status.Converged, TotalVariation.Deblur<double>(cropped, cropped, frame, psf).Status);
        TotalVariation.Deblur<double>(blurred, blurred, whole, psf);

        Assert.InRange(
            NaiveModels.Rms(Rim(cropped), Rim(Crop(truth))) / NaiveModels.Rms(Rim(Crop(blurred)), Rim(Crop(truth))), 0.8, 1.5);
    }

    [Theory]
    [InlineData(Noise.Gaussian, "disk:8"), InlineData(Noise.Impulse, "motion:7,30"), InlineData(Noise.Poisson, "gaussian:1.5")]
    public void TheDefaultWeightSharpens(Noise noise, string blur)
    {
        var (shape, psf) = (new Shape(53, 47) { Channels = 2 }, PointSpread.Parse(blur));
        double[] truth = NaiveModels.Shapes(shape, ground: 0), blurred = NaiveModels.Blur(truth, shape, psf);
        float[] u = (noise == Noise.Gaussian ? blurred.Noisy(0.01, 1)
            : noise == Noise.Poisson ? [.. NaiveModels.Counted([.. blurred.Select(v => 300 * v)], 1).Select(count => count / 300)]
            : [.. blurred.Zip(Samples.Gaussian(blurred.Length, 1), (v, draw) => Math.Abs(draw) > 1.5 ? draw > 0 ? 1 : 0 : v)])
                .As<float>();

        var report = TotalVariation.Deblur<float>(u, u, shape, psf, new() { Noise = noise });

        Assert.Equal(Status.Converged, report.Status);
        Assert.InRange(NaiveModels.Rms(u.Widened(), truth) / NaiveModels.Rms(blurred, truth), 0, 0.7);
        Assert.True(noise != Noise.Poisson || u.Min() >= 0);
    }

    [Theory]
    [InlineData(1e-20, 0, 1), InlineData(1e20, 0, 1), InlineData(1, 1000, 1), InlineData(255, 0, 50), InlineData(1, 1, -2)]
    public void UnitsDoNotMatter(double scale, double offset, double gain)
    {
        var (shape, psf) = (new Shape(24, 31), PointSpread.Gaussian(1));
        double[] f = NaiveModels.Blur(NaiveModels.Shapes(shape), shape, psf).Noisy(0.02, 1), expected = new double[f.Length];
        TotalVariation.Deblur<double>(f, expected, shape, psf);
        var scaled = PointSpread.FromSamples<double>(
            [.. psf.Samples.ToArray().Select(v => gain * v)], psf.Shape, normalize: false);
        float[] u = [.. f.Select(v => (float)(gain * (scale * v + offset)))];

        Assert.Equal(Status.Converged, TotalVariation.Deblur<float>(u, u, shape, scaled).Status);
        Assert.InRange(NaiveModels.Rms(expected, u.Select(v => (v - offset) / scale)), 0, 3e-3);
    }

    [Fact]
    public void AConstantStaysAndMisuseIsNamed()
    {
        float[] u = [3, 3, 3, 3, 3, 3];
        Assert.Equal(Status.Converged, TotalVariation.Deblur<float>(u, u, new(2, 3), PointSpread.Disk(2)).Status);
        Assert.Equal([3, 3, 3, 3, 3, 3], u);
        Assert.Throws<ArgumentException>("psf", () => TotalVariation.Deblur<float>(u, u, new(6), PointSpread.Disk(2)));
        Assert.Throws<ArgumentException>("psf", () => TotalVariation.Deblur<float>(
            u, u, new(6), PointSpread.FromSamples<float>([2, -1], new(2)), new() { Noise = Noise.Poisson }));
        Assert.Throws<ArgumentException>("input", () =>
            TotalVariation.Deblur<float>([1, float.NaN], new float[2], new(1, 2), PointSpread.Disk(1)));
    }

    [Fact]
    public void AWeightOfZeroDoesNotDiverge()
    {
        var shape = new Shape(40, 40);
        float[] u = Samples.Edge(shape).As<float>();
        var options = new DeblurOptions { Weight = 0, MaxIterations = 1500 };
        Assert.NotEqual(Status.Diverged, TotalVariation.Deblur<float>(u, u, shape, PointSpread.Gaussian(2), options).Status);
        Assert.True(u.All(float.IsFinite));
    }

    [Fact]
    public void CancellingLeavesTheOutputAlone()
    {
        var (shape, output) = (new Shape(9, 9), new double[81]);
        Assert.Throws<OperationCanceledException>(() => TotalVariation.Deblur<double>(
            Samples.Edge(shape), output, shape, PointSpread.Disk(2), cancellationToken: new(canceled: true)));
        Assert.Equal(new double[81], output);
    }

    [Fact]
    public void TheSpectrumOfALargeKernelCanBeCancelled()
    {
        using var backend = Device.Cpu.Open<float>();
        Solvers.BlurSpectrum spectrum = new(new([0.25, 0.5, 0.25], 3), new(9, 9, 1), new(canceled: true));
        Assert.Throws<OperationCanceledException>(() => spectrum.Write(backend, backend.Allocate(81)));
    }
}
