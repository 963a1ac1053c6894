using GpuAdmm.Kernels;
using ILGPU;
using Grid = GpuAdmm.Kernels.Grid;

namespace GpuAdmm.Tests;

/// <summary>The test double notices what it claims to, and counts what can be worked out by hand.</summary>
public class CudaDoubleTests
{
    public enum Sin { SharedRace, GlobalRace, DivergentBarrier, BeyondShared, BeyondGlobal, Misaligned }

    [Theory]
    [InlineData(Sin.SharedRace, "a race"), InlineData(Sin.GlobalRace, "a race"), InlineData(Sin.DivergentBarrier, "divergent")]
    [InlineData(Sin.BeyondShared, "out of bounds"), InlineData(Sin.BeyondGlobal, "out of bounds")]
    [InlineData(Sin.Misaligned, "misaligned")]
    public void FaultsAreNamed(Sin sin, string words)
    {
        using var cuda = new CudaDouble();
        using var backend = (GpuBackend<float>)CudaDouble.Device.Open<float>();
        Sinner routine = new(backend.Allocate(1024), sin);
        Assert.Contains(words, Assert.Throws<DeviceException>(() => backend.Queue.Launch(2, routine)).Message);
    }

    [Theory, InlineData(1, 1, 1), InlineData(2, 2, 2), InlineData(3, 3, 1), InlineData(32, 8, 32)]
    public void AStrideCostsSectorsAndWavefronts(int stride, double sectors, double wavefronts)
    {
        using var cuda = new CudaDouble();
        using var backend = (GpuBackend<float>)CudaDouble.Device.Open<float>();
        Strided routine = new(backend.Allocate(256 * stride), stride);
        var counts = cuda.Count(() => backend.Queue.Launch(1, routine));
        Assert.Equal((1, 2 * 256 * sizeof(float), sectors, wavefronts),
            (counts.Launches, counts.GlobalBytes, counts.SectorRatio, counts.ConflictRatio));
    }

    [Fact]
    public void AThinnedLaunchCountsAboutAsMuchAsAWholeOne()
    {
        static Counts Solve(int thinning)
        {
            using var cuda = new CudaDouble(thinning);
            using var backend = CudaDouble.Device.Open<float>();
            var (solver, image) =
                (backend.PlanPoisson(new(700, 600), Spacing.Unit), new Stored<float>(backend.Allocate(700 * 600)));
            return cuda.Count(() => solver.Solve(1, image, image));
        }
        var (whole, thinned) = (Solve(0), Solve(8));
        Assert.InRange((double)thinned.GlobalBytes / whole.GlobalBytes, 0.99, 1.2);
        Assert.Equal(whole.SectorRatio, thinned.SectorRatio, 0.05);
    }

    // The first kernel with so many barriers is a sum, a row transform, or the local steps.
    [Theory]
    [InlineData("sum", 1), InlineData("sum", 2), InlineData("transform", 1), InlineData("transform", 2)]
    [InlineData("columns", 1), InlineData("local", 1), InlineData("local", 2)]
    public void NoBarrierCanBeRemoved(string kernel, int barrier)
    {
        using var cuda = new CudaDouble(removedBarrier: barrier);
        using var backend = CudaDouble.Device.Open<float>();
        var (grid, u, p) = (new Grid(64, 64), backend.Allocate(4096), backend.Allocate(2 * 4096));
        Action run = kernel switch
        {
            "sum" => () => backend.Sum(grid, new Affine<float>(u, u, 1, 0)),
            "transform" => () => backend.PlanTransforms(grid).Cosine(u, inverse: false),
            "columns" => () => backend.PlanPoisson(new(4096), Spacing.Unit).Solve(1, new Stored<float>(u), new Stored<float>(u)),
            _ => () => backend.Advance<Isotropic<float>, No>(grid, new(backend.Allocate(4096), u, p, default), default, 0, 4),
        };
        Assert.Contains("a race", Assert.Throws<DeviceException>(run).Message);
    }

    [Theory, InlineData("start", "failed to start, with error 803"), InlineData("compile", "said: line 1: told not to compile")]
    public async Task ADriversFailureKeepsItsCause(string step, string words)
    {
        new CudaDouble().Dispose();
        var run = await Child.Run(
            Path.GetTempPath(), [.. Child.Tool, "devices", "--check", "--device", "cuda"], ("CUDA_DOUBLE_FAILS", step));
        Assert.Contains(words, run.Expect(1).Output);
    }

    private readonly struct Strided(Field<float> field, int stride) : IRoutine<float>
    {
        public void Execute(Arena<float> arena)
        {
            var shared = SharedMemory.Allocate<float>(256 * 32);
            shared[Group.IdxX * stride] = arena.At(field, Group.IdxX * stride);
            Group.Barrier();
            arena.At(field, Group.IdxX * stride) = shared[(Group.IdxX ^ 1) * stride];
        }
    }

    private readonly struct Sinner(Field<float> field, Sin sin) : IRoutine<float>
    {
        public void Execute(Arena<float> arena)
        {
            var shared = SharedMemory.Allocate<float>(256);
            shared[sin == Sin.BeyondShared ? Group.IdxX + 1 : Group.IdxX] = 1;
            if (sin != Sin.SharedRace & (sin != Sin.DivergentBarrier | Group.IdxX < 100))
            {
                Group.Barrier();
            }
            long index = sin == Sin.GlobalRace ? Group.IdxX : sin == Sin.BeyondGlobal ? -1000 : ILGPU.Grid.GlobalIndex.X;
            var pairs = arena.As<float>(field).SubView(sin == Sin.Misaligned ? 1 : 0).Cast<double>();
            pairs[index] = shared[sin == Sin.DivergentBarrier ? Group.IdxX : 255 - Group.IdxX];
        }
    }
}
