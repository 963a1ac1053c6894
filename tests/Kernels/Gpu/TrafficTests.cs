using GpuAdmm.Kernels;
using GpuAdmm.Solvers;

namespace GpuAdmm.Tests;

public class TrafficTests
{
    [Theory, InlineData("opencl", 2048, 512), InlineData("cuda", 512, 128), InlineData("emulator", 12, 2)]
    public void TheImageCrossesTheBusOnceEachWay(string device, int side, int groups)
    {
        var shape = new Shape(side, side);
        var random = new Random(1);
        float[] image = [.. Enumerable.Range(0, side * side).Select(_ => random.NextSingle())];
        DenoiseOptions options = new() { Weight = 0.1, Tolerance = 0, MaxIterations = 9 };
        using var denoiser = new Denoiser<float>(shape, options, Devices.Get(device));
        denoiser.Start(image);
        var log = new Log((GpuBackend<float>)denoiser.Plan.Problem.Backend);
        var before = log.Backend.Traffic;
        denoiser.Denoise(image, image, progress: log);

        var (whole, sixSteps) = (log.Backend.Traffic - before, log.Tests[9] - log.Tests[3]);
        Assert.InRange(sixSteps.Launches, 6 * 4 + 2, 6 * 5 + 2);
        Assert.Equal((2, 0), (sixSteps.Waits, sixSteps.BytesUp));
        // A stopping test reads five numbers from each group.
        long bytes = sizeof(float) * shape.Length, oneTest = 5 * sizeof(float) * groups;
        Assert.InRange(sixSteps.BytesDown, 1, 2 * oneTest);
        Assert.Equal(bytes, whole.BytesUp);
        Assert.InRange(whole.BytesDown - bytes, 0, 6 * oneTest);
    }

    // Neither count depends on the image's size, and the benchmark's footprint suite has them for 3648×5472.
    [Theory, InlineData("opencl"), InlineData("cuda")]
    public void AWholeSolveTakesFewLaunchesAndLittleTraffic(string device)
    {
        var shape = new Shape(512, 512);
        float[] image = Samples.Camera().Noisy(0.1, seed: 1).As<float>();
        using var denoiser = new Denoiser<float>(shape, new() { Weight = 0.07 }, Devices.Get(device));
        var report = denoiser.Denoise(image, image);
        var traffic = ((GpuBackend<float>)denoiser.Plan.Problem.Backend).Traffic;
        Assert.Equal((Status.Converged, report.Iterations), (report.Status, report.LocalSteps));
        Assert.InRange(traffic.Launches, 1, 30);
        Assert.InRange(traffic.TileBytes / shape.Pixels, 28 * report.Iterations / 6, 700);
    }

    public static MatrixTheoryData<string, string> Models => new(Devices.Drivers, ["deblur", "tgv", "tgv deblur", "ct"]);

    // Whole solves, with their set-up.
    [Theory, MemberData(nameof(Models))]
    public void ModelsWaitAtMostOnceInFourSteps(string device, string name)
    {
        var shape = new Shape(37, 37);
        float[] f = DeviceCheck.Picture<float>(shape);
        DeblurOptions blur = new() { Weight = 0.01, Regularizer = name == "deblur" ? Regularizer.Isotropic : Regularizer.Tgv };
        DenoiseOptions tgv = new() { Weight = 0.1, Regularizer = Regularizer.Tgv };
        var (psf, observation) = (PointSpread.Gaussian(1.5), Observation<float>.Of(f, shape, blur, centre: name != "ct"));
        var model = name == "tgv" ? ModelDenoising.State(observation, tgv, new(0.1, null))
            : name == "ct" ? new Reconstruction<float>(new ParallelBeam(shape), new(), 0).Model with { Observation = observation }
            : Deblurring.State(observation, Stencil.Of(psf.Samples, psf.Shape), psf.Shape, blur);
        using var backend = (GpuBackend<float>)Devices.Get(device).Open<float>();
        var report = model.Solve(backend, f, new(null, default));
        TestContext.Current.TestOutputHelper.WriteLine($"{backend.Traffic.Waits} waits in {report.Iterations} steps");
        Assert.Equal(Status.Converged, report.Status);
        Assert.InRange(backend.Traffic.Waits, 1, report.Iterations / 4);
    }

    private sealed record Log(GpuBackend<float> Backend) : IProgress<SolveProgress>
    {
        public Dictionary<int, Traffic> Tests { get; } = [];

        public void Report(SolveProgress value) => Tests[value.Iterations] = Backend.Traffic;
    }
}
