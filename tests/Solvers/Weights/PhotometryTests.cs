namespace GpuAdmm.Tests;

public class PhotometryTests
{
    private static readonly Shape Field = new(131, 149);

    [Theory]
    [InlineData(3, 0, 0, Regularizer.Isotropic), InlineData(30, 0, 0, Regularizer.Hessian)]
    [InlineData(20, 100, 2, Regularizer.Isotropic), InlineData(20, -4, 2, Regularizer.Auto)]
    public void PoissonDenoisingKeepsTheLight(double peak, double offset, double read, Regularizer kind)
    {
        double[] photons = [.. Sensor.Cells(Field).Select(value => peak * value)],
            truth = [.. photons.Select(p => 3 * p + offset)];
        float[] f = Sensor.Expose(photons, 3, offset, read).As<float>(), u = new float[f.Length], again = new float[f.Length];
        var options = new DenoiseOptions { Noise = Noise.Poisson, Regularizer = kind };

        var report = TotalVariation.Denoise<float>(f, u, Field, options);

        Assert.Equal((Status.Converged, null), (report.Status, report.NoiseModel.Doubt));
        Assert.Equal(1, (u.Average() - Math.Max(offset, 0)) / (f.Average() - Math.Max(offset, 0)), 0.01);
        Assert.InRange(NaiveModels.Rms(u.Widened(), truth) / NaiveModels.Rms(f.Widened(), truth), 0, 0.5);
        Assert.True(u.Min() >= 0 || f.Min() < 0);
        TotalVariation.Denoise<float>(f, again, Field, report.KeepChoices(options));
        Assert.Equal(u, again);
    }

    [Fact]
    public void HotPixelsDoNotChangeThePoissonResultElsewhere()
    {
        double[] truth = [.. Sensor.Cells(Field).Select(value => 60 * value)], f = Sensor.Expose(truth, 1, 0);
        double Error(double[] counts)
        {
            float[] u = counts.As<float>();
            TotalVariation.Denoise<float>(u, u, Field, new() { Noise = Noise.Poisson });
            return NaiveModels.Rms(u.Widened().Where((_, i) => i % 997 != 0), truth.Where((_, i) => i % 997 != 0));
        }
        Assert.Equal(1, Error([.. f.Select((value, i) => i % 997 == 0 ? 65535 : value)]) / Error(f), 0.05);
    }

    [Fact]
    public void AnOffsetMovesThePoissonModel()
    {
        // Two halves of 4 samples: the divergence's slope 1 − f/u balances ±w/4.
        double[] f = [-9, -9, -9, -9, -7, -7, -7, -7], u = new double[8];
        var options = new DenoiseOptions { Noise = Noise.Poisson, Offset = -10, Weight = 0.4, Tolerance = 1e-10 };
        Assert.Equal(-10, TotalVariation.Denoise<double>(f, u, new(8), options).PhotonOffset);
        Samples.AssertClose([.. f.Select(value => value < -8 ? 1 / 0.9 - 10 : 3 / 1.1 - 10)], u, 1e-4);
    }

    [Fact]
    public void LeastSquaresKeepsEachChannelsTotal() => Assert.All(NaiveModels.Regularizers, kind =>
    {
        var shape = new Shape(23, 29) { Channels = 2 };
        double[] f = Samples.Edge(shape), u = new double[f.Length];
        TotalVariation.Denoise<double>(f, u, shape, new() { Weight = 0.2, Regularizer = kind });
        Assert.All([0, 1], c => Assert.Equal(1, u.Where((_, i) => i % 2 == c).Sum() / f.Where((_, i) => i % 2 == c).Sum(), 1e-4));
    });
}
