using System.Runtime.InteropServices;
using GpuAdmm.Kernels;

namespace GpuAdmm.Tests;

/// <summary>What one thread has asked of the test double.</summary>
/// <param name="Launches">Of kernels.</param>
/// <param name="Waits">For a stream.</param>
/// <param name="BytesUp">From the host.</param>
/// <param name="BytesDown">To the host.</param>
/// <param name="PinnedBytes">Those of both that were in pinned memory.</param>
/// <param name="GlobalBytes">The bytes that each launch read, and those that it wrote, however often.</param>
/// <param name="Sectors">The 32-byte sectors that each warp's accesses to global memory touched.</param>
/// <param name="IdealSectors">The fewest that could have held their bytes.</param>
/// <param name="Wavefronts">The turns that shared memory's banks took.</param>
/// <param name="IdealWavefronts">Those without any conflict.</param>
/// <param name="FewestGroups">In one launch.</param>
/// <param name="MostInstructions">In one launch, over all its threads.</param>
internal readonly record struct Counts(
    long Launches, long Waits, long BytesUp, long BytesDown, long PinnedBytes, long GlobalBytes,
    long Sectors, long IdealSectors, long Wavefronts, long IdealWavefronts, long FewestGroups, long MostInstructions)
{
    public double SectorRatio => (double)Sectors / IdealSectors;

    public double ConflictRatio => (double)Wavefronts / IdealWavefronts;
}

/// <summary>The controls of the driver in tests/CudaDouble, for the calling thread and until they are disposed of.</summary>
internal sealed unsafe class CudaDouble : IDisposable
{
    public const string Variable = "GPU_ADMM_REQUIRE_CUDA_DOUBLE";

    private readonly Settings settings;

    /// <param name="thinning">
    /// Run only one group in so many, from the middle of each launch. The results then mean nothing.
    /// </param>
    /// <param name="removedBarrier">Leave out the barrier of this number, from 1, in every kernel.</param>
    public CudaDouble(int thinning = 0, int removedBarrier = 0)
    {
        Devices.Need(Exchange != 0, Variable, "The CUDA test double is missing: use eng/with-cuda-double.");
        // A device's first job is a test of its own, which must be neither counted nor spoiled.
        Device.Resolve<float>(default, 0, out _);
        settings = new(1, thinning, removedBarrier);
        Take();
    }

    public static Device Device => Device.Parse("cuda");

    private static nint Exchange { get; } =
        Drivers.Load("cuda") is not 0 and var library && NativeLibrary.TryGetExport(library, "doubleExchange", out nint found)
            ? found : 0;

    /// <summary>The counts since the last call.</summary>
    public Counts Take() => Apply(settings);

    public Counts Count(Action work)
    {
        Take();
        work();
        return Take();
    }

    public void Dispose() => Apply(default);

    private static Counts Apply(Settings next)
    {
        Counts counts;
        ((delegate* unmanaged<Settings*, Counts*, void>)Exchange)(&next, &counts);
        return counts;
    }

    private readonly record struct Settings(int CountsAccesses, int Thinning, int RemovedBarrier);
}
