namespace GpuAdmm.Kernels;

/// <summary>
/// The size of a job, and about how long it would take. The CPU's figures follow docs/performance.md. A GPU's are assumptions,
/// which lean towards the CPU.
/// </summary>
/// <param name="Samples">Those of the result.</param>
/// <param name="Effort">The work for each, in multiples of default denoising's.</param>
internal readonly record struct Workload(long Samples, double Effort = 1)
{
    /// <summary>The efforts of ADMM with kernels of its own, and of the other models and the toolkit.</summary>
    public const double Admm = 4, Model = 40;

    // Seconds. Threads share the memory, so their speed grows as only a power of their number.
    private const double CoreTime = 25e-9, ThreadScaling = 0.75;

    // Seconds to start a driver and compile, to allocate, and for the launches and waits of a unit of effort; bytes a second.
    private const double StartTime = 3, AllocationTime = 1e-3, LaunchTime = 3e-4, BusSpeed = 6e9;

    // A multiprocessor counts as a core, up to what the memory can feed. Most GPUs are slow in double precision.
    private const int MostDiscreteCores = 100, MostIntegratedCores = 8, DoubleHandicap = 4;

    /// <summary>No GPU is reckoned faster than this one, so a job that it would lose needs no driver to be loaded.</summary>
    public static DeviceInfo BestGpu { get; } = new(Device.Auto, "") { IsDiscrete = true, Multiprocessors = MostDiscreteCores };

    public double OnCpu(int threads, int sampleBytes) => OnOneCore(sampleBytes) / Math.Pow(threads, ThreadScaling);

    /// <summary>The seconds for each of so many jobs.</summary>
    public double OnGpu(DeviceInfo gpu, bool hasStarted, int jobs, int sampleBytes) =>
        (hasStarted ? 0 : StartTime / jobs) + AllocationTime + LaunchTime * Effort + 2.0 * Samples * sampleBytes / BusSpeed
        + OnOneCore(sampleBytes) * (sampleBytes > sizeof(float) ? DoubleHandicap : 1)
        / Math.Min(gpu.Multiprocessors, gpu.IsDiscrete ? MostDiscreteCores : MostIntegratedCores);

    private double OnOneCore(int sampleBytes) => CoreTime * Samples * Effort * sampleBytes / sizeof(float);
}
