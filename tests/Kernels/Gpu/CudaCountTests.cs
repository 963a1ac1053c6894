using GpuAdmm.Kernels;
using GpuAdmm.Solvers;

namespace GpuAdmm.Tests;

/// <summary>The counts in docs/devices.md, as the test double takes them. Each test prints its own.</summary>
public class CudaCountTests
{
    private const int Thinning = 96;

    [Theory]
    [InlineData(3024, 4032, 12, 130), InlineData(4032, 3024, 12, 130), InlineData(3648, 5472, 12, 130)]
    [InlineData(4000, 6000, 12, 130), InlineData(8192, 8192, 12, 130), InlineData(4001, 6007, 16, 260)]
    public void AStepAtACamerasSize(int height, int width, int launches, int bytes)
    {
        foreach (var counts in EquivalenceTests.Four.Select(algorithm => Step(algorithm, new(height, width))))
        {
            Assert.InRange(counts.Launches, 4, launches);
            Assert.InRange(counts.GlobalBytes / ((double)height * width), 50, bytes);
            AssertOrderly(counts);
        }
    }

    [Fact]
    public void APrimalStepMovesAtMost72BytesAPixel() =>
        Assert.InRange(Step(Algorithm.Primal, new(2048, 2048)).GlobalBytes / (2048.0 * 2048), 50, 72);

    [Theory, InlineData(null), InlineData(Algorithm.Primal)]
    public void AWholeSolveIsOrderlyAndFillsTheDevice(Algorithm? algorithm)
    {
        using var cuda = new CudaDouble();
        float[] image = Samples.Camera().Noisy(0.1, seed: 1).As<float>();
        DenoiseOptions options = algorithm is { } named ? new() { Algorithm = named } : new();
        var counts = cuda.Count(() => Assert.Equal(Status.Converged,
            TotalVariation.Denoise<float>(image, image, new(512, 512), options with { Weight = 0.07 }, CudaDouble.Device)
                .Status));
        Print(algorithm?.ToString() ?? "Local steps", counts, 512 * 512);
        AssertOrderly(counts);
        Assert.InRange(counts.FewestGroups, 128, int.MaxValue);
    }

    // A small integrated GPU does about 10¹¹ instructions a second. Uncut, each direction would be twice over this limit.
    [Fact]
    public void NoLaunchOfALargeScanIsLong()
    {
        using var cuda = new CudaDouble(thinning: 4096);
        using var backend = CudaDouble.Device.Open<float>();
        var projection = new Projection(new(new(1024, 1440)));
        var (k, x, y) = (projection.On(backend), backend.Allocate(projection.Inputs), backend.Allocate(projection.Outputs));
        Assert.All([cuda.Count(() => k.Apply(x, y)), cuda.Count(() => k.Adjoint(y, x))], counts =>
            Assert.InRange(counts.MostInstructions, 1e9, 2e10));
    }

    [Fact]
    public void ABatchsImagesPassThroughPinnedMemory()
    {
        using var cuda = new CudaDouble(Thinning);
        var image = new float[1024 * 1024];
        Counts Denoise(int jobs) => cuda.Count(() => TotalVariation.Denoise<float>(
            DeviceCheck.Picture<float>(new(1024, 1024)), image, new(1024, 1024), new() { Weight = 0.1, MaxIterations = 1 },
            CudaDouble.Device with { Jobs = jobs }));
        var (alone, batch) = (Denoise(1), Denoise(2));
        Assert.Equal(8 * image.Length, alone.BytesUp + alone.BytesDown - alone.PinnedBytes);
        Assert.Equal(batch.BytesUp + batch.BytesDown, batch.PinnedBytes);
    }

    private static Counts Step(Algorithm algorithm, Shape shape)
    {
        using var cuda = new CudaDouble(Thinning);
        using var backend = CudaDouble.Device.Open<float>();
        backend.Reserve(DenoisePlan<float>.Bytes(shape, algorithm) / sizeof(float) + 3 * shape.Length);
        var method = RofAlgorithm<float>.Create(algorithm, new(), new(backend, shape, Grid.Of(shape), Spacing.Unit));
        (method.Rho, method.Relaxation, method.Weight) = (1, 1.8, 0.1);
        method.Start();
        var counts = cuda.Count(method.Step);
        Print($"{algorithm} at {shape}", counts, shape.Pixels);
        return counts;
    }

    private static void AssertOrderly(Counts counts)
    {
        Assert.InRange(counts.ConflictRatio, 1, 2);
        Assert.InRange(counts.SectorRatio, 1, 1.5);
    }

    private static void Print(string what, Counts counts, double pixels) => TestContext.Current.TestOutputHelper.WriteLine(
        $"{what}: {counts.Launches} launches, {counts.GlobalBytes / pixels:f1} bytes a pixel, sectors {counts.SectorRatio:f2}, "
        + $"banks {counts.ConflictRatio:f2}, at least {counts.FewestGroups} groups");
}
