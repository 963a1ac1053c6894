using System.Numerics;
using GpuAdmm.Splitting;
using static GpuAdmm.Tests.Parts;

namespace GpuAdmm.Tests;

/// <summary>The operators of instruments, and restoring through them. <see cref="HonestStopTests"/> has their optima.</summary>
public class MeasurementTests
{
    public static TheoryData<string> EveryDevice => new(Devices.Usual);

    [Theory, MemberData(nameof(EveryDevice))]
    public void FourierIsTheNaiveUnitaryTransform(string device)
    {
        const int Height = 7, Width = 10, Pixels = Height * Width;
        double[] x = Noise(2 * Pixels, 1);
        bool[] sampled = [.. Noise(Pixels, 2).Select(v => v > -0.3)];
        Complex[] spectrum =
            [.. sampled.Select((kept, k) => !kept ? 0 : Enumerable.Range(0, Pixels).Aggregate(Complex.Zero, (sum, i) =>
            sum + new Complex(x[i], x[Pixels + i]) * Complex.FromPolarCoordinates(1 / Math.Sqrt(Pixels),
                -Math.Tau * ((double)(k / Width * (i / Width)) / Height + (double)(k % Width * (i % Width)) / Width))))];

        AssertClose([.. spectrum.Select(z => z.Real), .. spectrum.Select(z => z.Imaginary)],
            Operator.Fourier(new(Height, Width) { Channels = 2 }, sampled).Apply<double>(x, Devices.Get(device)), 1e-13);
    }

    [Theory, MemberData(nameof(EveryDevice))]
    public void DownsamplingIsTheMeanOfEachBlock(string device)
    {
        double[] x = Noise(2 * 6 * 9 * 57, 3);
        double[] means = [.. x.Index().GroupBy(at => (at.Index / (9 * 57) / 3, at.Index / 57 % 9 / 3, at.Index % 57 / 3))
            .Select(block => block.Average(at => at.Item))];

        AssertClose(means, Operator.Downsample(new(6, 9, 57) { Channels = 2 }, 3).Apply<double>(x, Devices.Get(device)), 1e-14);
    }

    [Fact]
    public void TheProjectionIsTheBeams()
    {
        ParallelBeam beam = new(new(2, 13, 5), circle: false);
        double[] x = Noise((int)beam.ImageShape.Length, 4), sinogram = new double[beam.SinogramShape.Length];
        beam.Project<double>(x, sinogram);

        AssertClose(sinogram, Operator.Projection(beam).Of(x), 1e-13);
    }

    [Theory, MemberData(nameof(EveryDevice))]
    public void RestoringThroughAScaledIdentityIsDenoising(string device)
    {
        // The operator sees planes, and the result has its channels last.
        Shape shape = new(7, 11) { Channels = 3 };
        double[] planar = Noise(231, 5), f = [.. planar.Select((_, i) => planar[i % 3 * 77 + i / 3])];
        double[] denoised = new double[231], restored = new double[231];
        var truth = TotalVariation.Denoise<double>(f, denoised, shape, new() { Weight = 0.2, Tolerance = 1e-10 });

        var report = TotalVariation.Restore<double>(Times(-3, planar), restored, shape, -3 * Operator.Identity(231),
            new() { Weight = 9 * 0.2, Tolerance = 1e-8 }, Devices.Get(device));

        Assert.Equal(9, report.Objective / truth.Objective, 1e-6);
        AssertClose(denoised, restored, 1e-4);
    }

    [Fact]
    public void MisuseIsNamed()
    {
        double[] data = [1, 2, 3, 4];
        Assert.Throws<ArgumentException>("shape", () => Operator.Fourier(new(4, 4)));
        Assert.Throws<ArgumentException>("sampled", () => Operator.Fourier(new(4, 4) { Channels = 2 }, [true]));
        Assert.Throws<ArgumentException>("factor", () => Operator.Downsample(new(4, 5), 2));
        Assert.Throws<ArgumentException>("rows", () => Operator.Gradient(new(1000, 1000, 1000)));
        Assert.Throws<ArgumentException>("map",
            () => TotalVariation.Restore<double>(data, new double[5], new(5), Dense(4, 6, 1)));
        Assert.Throws<ArgumentException>("data",
            () => TotalVariation.Restore<double>(data, new double[6], new(6), Dense(5, 6, 1)));
        Assert.Throws<ArgumentException>("map", () =>
            TotalVariation.Restore<double>(data, new double[6], new(6), Dense(4, 6, 1), new() { Noise = GpuAdmm.Noise.Poisson }));
    }
}
