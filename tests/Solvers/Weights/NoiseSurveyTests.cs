using GpuAdmm.Imaging;
using GpuAdmm.Solvers;

namespace GpuAdmm.Tests;

/// <summary>The model of the noise, against noise whose model is known.</summary>
public class NoiseSurveyTests
{
    private static readonly Shape Field = new(211, 257);

    [Theory, InlineData(2.5, 100, 40), InlineData(0.4, -7, 200), InlineData(30, 0, 8)]
    public void FindsACamerasGainAndOffset(double gain, double offset, double peak)
    {
        double[] photons = [.. Sensor.Cells(Field).Select(value => peak * value)];
        var noise = Measure(Sensor.Expose(photons, gain, offset), Field);

        Assert.Equal(1, noise.Gain.Value / gain, 0.1);
        Assert.Equal(offset, noise.Offset.Value, 0.02 * gain * peak);
        Assert.Equal(1, noise.Level / (gain * Math.Sqrt(photons.Average())), 0.05);
        Assert.All(noise.Spectrum, amplitude => Assert.Equal(1, amplitude));
        Assert.Null(noise.Doubt);
    }

    [Fact]
    public void AKnownCameraIsBelievedAndItsReadNoiseMeasured()
    {
        double[] counts = Sensor.Expose([.. Sensor.Cells(Field).Select(value => 30 * value)], 2, 100, read: 4);
        var noise = Measure(counts, Field, new() { Gain = 2, Offset = 100 });

        Assert.Equal((2, 100), (noise.Gain, noise.Offset));
        Assert.Equal(4, noise.ReadNoise, 0.4);
        Assert.Equal(Math.Sqrt(8 * (counts.Average() - 100)), Measure(counts, Field, new() { Gain = 8, Offset = 100 }).Level,
            0.6);
        Assert.Equal(Math.Sqrt(2 * 50), Measure([.. counts.Select(_ => 150.0)], Field, new() { Gain = 2, Offset = 100 }).Level,
            1e-9);
    }

    [Theory, InlineData(0.7, 0.8), InlineData(1, 0.3)]
    public void FindsTheSpectrumAndTheCorrelationOfColouredNoise(double width, double correlation)
    {
        var shape = Field with { Channels = 3 };
        double[] noisy = [.. NaiveModels.Shapes(shape).Zip(Sensor.Grain(shape, 0.03, width, correlation), (a, b) => a + b)];
        var noise = Measure(noisy, shape);

        Assert.Equal(0.03, noise.Level, 0.003);
        Assert.Equal(correlation, noise.ChannelCorrelation.Value, 0.1);
        Assert.Null(noise.Gain);
        // The filter's response, scaled to a mean square of 1.
        Assert.All(new[] { (1, 0.1), (2, 0.17) }, ring => Assert.Equal(1, noise.Spectrum[ring.Item1]
            / (2 * width * Math.Sqrt(Math.PI) * Math.Exp(-2 * Math.Pow(Math.PI * width * ring.Item2, 2))), 0.2));
    }

    [Theory, InlineData("hot pixels"), InlineData("turned padding"), InlineData("saturation")]
    public void GrowingNoiseIsStillMeasuredBeside(string spoiler)
    {
        var random = new Random(3);
        double[] counts = Sensor.Expose([.. Sensor.Cells(Field).Select(value => 60 * value)], 3, 200, read: 1);
        double[] spoilt = [.. counts.Select((value, i) => spoiler switch
        {
            "hot pixels" => random.NextDouble() < 0.005 ? 65535 : value,
            "turned padding" => i % Field.Width + i / Field.Width < 170 ? 230 : value,
            _ => Math.Min(value, 310),
        })];
        Assert.Equal(3, Measure(spoilt, Field).Gain.Value, 0.45);
    }

    [Fact]
    public void DoubtfulMeasurementsSaySo()
    {
        double[] bumps = Sensor.Grain(Field, 1, 3, seed: 5), texture = Sensor.Grain(Field, 0.2, 1);
        Assert.Contains("texture", Measure([.. texture.Zip(bumps, (t, b) => t * Math.Exp(0.4 * b))], Field).Doubt,
            StringComparison.Ordinal);
        Assert.Contains("few samples", Measure(Samples.Gaussian(99, 1), new(9, 11)).Doubt, StringComparison.Ordinal);
        Assert.Contains("no noise", Measure(NaiveModels.Shapes(Field), Field).Doubt, StringComparison.Ordinal);
        Assert.Contains("clipped", Measure([.. Samples.Gaussian(Field.Length, 1).Select(v => Math.Max(v, 0.4))], Field).Doubt,
            StringComparison.Ordinal);
    }

    [Fact]
    public void EveryAutomaticWeightReportsTheModel()
    {
        var shape = new Shape(131, 149);
        double[] counts = Sensor.Expose([.. Sensor.Cells(shape).Select(value => 50 * value)], 2, 0),
            u = new double[counts.Length];
        bool[] missing = [.. counts.Select((_, i) => i % 7 == 0)];
        Report[] reports =
        [
            TotalVariation.Denoise<double>(counts, u, shape, new() { MaxIterations = 1, Regularizer = Regularizer.Tgv }),
            TotalVariation.Denoise<double>(counts, u, shape, new() { MaxIterations = 1, Noise = Noise.Poisson }),
            TotalVariation.Deblur<double>(counts, u, shape, PointSpread.Gaussian(1, 2), new() { MaxIterations = 1 }),
            TotalVariation.Inpaint<double>(counts, u, shape, missing, new() { MaxIterations = 1, Denoise = true }),
        ];
        Assert.All(reports, report => Assert.Equal(2, report.NoiseModel.Gain.Value, 0.3));
    }

    [Fact]
    public void ARealCamerasGainIsFoundFromOneFrame()
    {
        var raster = ImageFile.Read(Paths.Shared("microscopy/TIRF_200Hz.tif"), new() { Frames = true });
        Assert.Equal(1, Measure(raster.GetFrame<double>(), raster.Shape).Gain.Value * raster.FullScale / 2.33, 0.15);
    }

    private static NoiseModel Measure(double[] samples, Shape shape, DenoiseOptions options = null) =>
        AutoWeight.Measure<double>(new(samples, shape), options ?? new DenoiseOptions(), threads: 2).Describe();
}
