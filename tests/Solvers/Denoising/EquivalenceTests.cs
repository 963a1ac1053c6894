using System.Numerics;
using System.Text.Json;

namespace GpuAdmm.Tests;

/// <summary>The four algorithms against the interior-point optima, the dense trace, and each other.</summary>
public class EquivalenceTests
{
    public static readonly Algorithm[] Four = [Algorithm.Primal, Algorithm.Dual, Algorithm.PrimalDual, Algorithm.Swapped];

    public static MatrixTheoryData<string, Algorithm> EveryWidthAndAlgorithm => new(Devices.EveryWidth, Four);

    public static TheoryData<string> EveryWidth => [.. Devices.EveryWidth];

    [Theory, MemberData(nameof(EveryWidthAndAlgorithm))]
    public void ReachesEveryOptimum(string device, Algorithm algorithm)
    {
        foreach (string name in new[] { "rof", "rof-strong", "rof-line", "rof-colour", "rof-volume", "rof-anisotropic" })
        {
            AssertReachesOptimum(device, algorithm, name);
        }
    }

    [Theory, MemberData(nameof(DenoiserTests.Four), MemberType = typeof(DenoiserTests))]
    public void TheEmulatorReachesAnOptimumAndReproducesTheTrace(Algorithm algorithm)
    {
        AssertReachesOptimum("emulator", algorithm, "rof-line");
        ReproducesTheTrace("emulator", algorithm);
    }

    [Theory, MemberData(nameof(EveryWidthAndAlgorithm))]
    public void ReproducesTheTrace(string device, Algorithm algorithm)
    {
        var trace = ReferenceCases.Root.GetProperty("trace");
        var (weight, rho) = (trace.Number("weight"), trace.Number("rho"));
        DenoiseOptions options = new() { Algorithm = algorithm, Weight = weight, Penalty = rho, Relaxation = 1 };
        using var solver = new Denoiser<double>(trace.Shape(), options, Devices.Get(device));
        solver.Start(trace.Numbers("input"));
        string key = JsonNamingPolicy.CamelCase.ConvertName(algorithm.ToString());
        foreach (double[] expected in trace.GetProperty("images").GetProperty(key).Deserialize<double[][]>())
        {
            solver.Step();
            Samples.AssertClose(expected, solver.GetState().Image.ToArray(), 1e-13);
        }
    }

    [Theory, MemberData(nameof(EveryWidth))]
    public void TheMapsOfCorollary4HoldFromRandomStarts(string device)
    {
        AssertMapsHold<double>(device, new(13, 37), relaxation: 1, tolerance: 1e-10);
        AssertMapsHold<float>(device, new(13, 37), relaxation: 1, tolerance: 1e-4);
        AssertMapsHold<double>(device, new(5, 7) { Channels = 3 }, relaxation: 1.7, tolerance: 1e-10);
    }

    [Fact]
    public void TheMapsHoldInAColourVolume() => AssertMapsHold<double>("cpu", new(3, 5, 19) { Channels = 2 }, 1, 1e-10);

    [Fact]
    public void AnAlgorithmContinuesFromAnothersState()
    {
        var shape = new Shape(11, 17);
        double[] f = Samples.Edge(shape);
        DenoiseOptions options = new() { Weight = 0.2, Penalty = 3 };
        DenoiseState<double> Advance(Algorithm algorithm, DenoiseState<double> state, int steps)
        {
            using var solver = new Denoiser<double>(shape, options with { Algorithm = algorithm }, Device.Cpu);
            solver.Start(f, state);
            for (int step = 0; step < steps; step++)
            {
                solver.Step();
            }
            return solver.GetState();
        }
        var relayed = Four.Reverse().Aggregate((DenoiseState<double>)null, (state, algorithm) => Advance(algorithm, state, 3));
        Samples.AssertClose(Advance(Algorithm.Primal, null, 12).Image.ToArray(), relayed.Image.ToArray(), 1e-12);
    }

    private static void AssertReachesOptimum(string device, Algorithm algorithm, string name)
    {
        var image = ReferenceCases.Image(name);
        var options = image.Options<DenoiseOptions>() with { Algorithm = algorithm, Tolerance = 1e-7 };
        double[] f = image.Numbers("input"), u = new double[f.Length];
        var report = TotalVariation.Denoise(f, u, image.Shape(), options, Devices.Get(device));
        Assert.Equal(Status.Converged, report.Status);
        Assert.Equal(1, new Naive(image.Shape(), options.Spacing).Objective(u, f, options) / image.Number("objective"), 1e-6);
        Samples.AssertClose(image.Numbers("solution"), u, 1e-3, name);
    }

    private static void AssertMapsHold<T>(string device, Shape shape, double relaxation, double tolerance)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Any multiplier of the swapped form, with u = f − Dᵀp, has a match in the other three.
        const double Rho = 2.5;
        var naive = new Naive(shape);
        double[] f = Samples.Edge(shape), p = naive.Gradient(Samples.Gaussian(shape.Length, seed: 2, sigma: 0.05));
        double[] u = [.. f.Zip(naive.Adjoint(p), (a, b) => a - b)];
        DenoiseState<T> start = new(u.As<T>(), naive.Gradient(u).As<T>(), p.As<T>(), Rho);
        DenoiseOptions options = new() { Weight = 0.15, Relaxation = relaxation };
        var solvers = Four.Select(algorithm =>
            new Denoiser<T>(shape, options with { Algorithm = algorithm }, Devices.Get(device))).ToList();
        solvers.ForEach(solver => solver.Start(f.As<T>(), start));
        for (int step = 0; step < 50; step++)
        {
            solvers.ForEach(solver => solver.Step());
            var states = solvers.ConvertAll(solver => solver.GetState());
            for (int other = 1; other < 4; other++)
            {
                Samples.AssertClose(states[0].Split.ToArray(), states[other].Split.ToArray(), tolerance, $"y of {Four[other]}");
                Samples.AssertClose(states[0].Dual.ToArray(), states[other].Dual.ToArray(), tolerance, $"p of {Four[other]}");
            }
            Samples.AssertClose(states[0].Image.ToArray(), states[1].Image.ToArray(), tolerance);
            Samples.AssertClose(states[0].Image.ToArray(), states[2].Image.ToArray(), tolerance);
            Assert.True(step > 0 || Samples.MaxDistance(states[0].Image.ToArray(), states[3].Image.ToArray()) > 1e-3);
        }
        solvers.ForEach(solver => solver.Dispose());
    }
}
