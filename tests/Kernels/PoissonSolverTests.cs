using System.Numerics;
using GpuAdmm.Kernels;

namespace GpuAdmm.Tests;

public class PoissonSolverTests
{
    public static MatrixTheoryData<string, int> DevicesAndAxes => new(Devices.EveryWidth, [0, 1, 2]);

    public static TheoryData<string> EveryWidth => [.. Devices.EveryWidth];

    [Theory, MemberData(nameof(DevicesAndAxes))]
    public void MatchesANaiveSolveAtEveryLength(string device, int axis)
    {
        for (int n = 1; n <= 130; n++)
        {
            Shape shape = axis == 0 ? new(n, 2, 3) : axis == 1 ? new(1 + n % 2, n, 3) : new(1, 3, n);
            AssertMatchesNaive(Devices.Get(device), shape, [3, 1, 0.5], rho: 2.5);
        }
        Shape line = axis == 0 ? new(130, 1, 1) : axis == 1 ? new(3, 130, 1) : new(1, 1, 131);
        AssertMatchesNaive(Devices.Get(device), line, null, rho: 1e3);
    }

    [Theory, MemberData(nameof(EveryWidth))]
    public void SolvesEachChannelByItself(string device)
    {
        foreach (bool separate in new[] { false, true })
        {
            AssertMatchesNaive(Devices.Get(device), new(35, 67) { Channels = 3 }, [1, 2], rho: 7, separate);
            AssertMatchesNaive(Devices.Get(device), new(5, 7, 69) { Channels = 2 }, null, rho: 0.3, separate);
        }
    }

    [Fact]
    public void MatchesANaiveSolveOnSignals()
    {
        for (int n = 1; n <= 130; n++)
        {
            AssertMatchesNaive(Device.Cpu, new(n) { Channels = 1 + n % 3 }, [0.5], rho: 2.5, separate: n % 2 == 0);
        }
    }

    [Fact]
    public void MatchesANaiveSolveOnTheEmulator()
    {
        AssertMatchesNaive(Devices.Get("emulator"), new(7, 12), null, rho: 2);
        AssertMatchesNaive(Devices.Get("emulator"), new(2, 5, 3), [3, 1, 0.5], rho: 2);
    }

    [Theory]
    [InlineData("cpu", 1021, 1031), InlineData("cpu", 3, 20000), InlineData("cpu", 20000, 3), InlineData("cpu", 1080, 1920)]
    [InlineData("cpu", 1, 100_003)]
    [InlineData("opencl", 1021, 1031), InlineData("cuda", 1021, 1031), InlineData("opencl", 3, 20000)]
    [InlineData("cuda", 3, 20000), InlineData("opencl", 1080, 1920), InlineData("cuda", 1080, 1920)]
    public void InvertsTheOperatorAtLargeSizes(string device, int height, int width)
    {
        var shape = new Shape(height, width);
        double[] u = Samples.Gaussian(shape.Length, seed: 1), r = new Naive(shape).Normal(u, 5);
        Samples.AssertClose(u, Solve<double>(Devices.Get(device), shape, null, 5, r), 1e-12);
        Samples.AssertClose(u, Solve<float>(Devices.Get(device), shape, null, 5, r), 1e-4);
    }

    private static void AssertMatchesNaive(Device device, Shape shape, double[] spacing, double rho, bool separate = false)
    {
        double[] r = Samples.Gaussian(shape.Length, seed: (int)shape.Length);
        double[] expected = ConjugateGradients(new Naive(shape, spacing), r, rho);
        Samples.AssertClose(expected, Solve<double>(device, shape, spacing, rho, r, separate), 1e-12, $"double at {shape}");
        Samples.AssertClose(expected, Solve<float>(device, shape, spacing, rho, r, separate), 1e-5, $"float at {shape}");
    }

    private static T[] Solve<T>(Device device, Shape shape, double[] spacing, double rho, double[] r, bool separate = false)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var backend = device.Open<T>();
        T[] samples = r.As<T>();
        var field = backend.Allocate(samples, shape.Channels);
        backend.PlanPoisson(Grid.Of(shape, separate), Spacing.Of(spacing)).Solve(rho, new Stored<T>(field), new Stored<T>(field));
        backend.Download(field, samples, shape.Channels);
        return samples;
    }

    private static double[] ConjugateGradients(Naive naive, double[] b, double rho)
    {
        static double Dot(double[] x, double[] y) => System.Numerics.Tensors.TensorPrimitives.Dot(x, y);
        double[] x = new double[b.Length], r = [.. b], d = [.. b];
        for (double square = Dot(r, r); square > 1e-28;)
        {
            double[] image = naive.Normal(d, rho);
            double step = square / Dot(d, image), before = square;
            for (int i = 0; i < b.Length; i++)
            {
                (x[i], r[i]) = (x[i] + step * d[i], r[i] - step * image[i]);
            }
            square = Dot(r, r);
            d = [.. r.Zip(d, (residual, direction) => residual + square / before * direction)];
        }
        return x;
    }
}
