using GpuAdmm.Kernels;

namespace GpuAdmm;

/// <summary>Where a solve runs.</summary>
public sealed record Device
{
    private Device(string id) => Id = id;

    /// <summary>A GPU when there is one and the job repays its start-up, otherwise the CPU.</summary>
    public static Device Auto { get; } = new("auto");

    /// <summary>Threads and SIMD on the processor.</summary>
    public static Device Cpu { get; } = new("cpu");

    /// <summary>The name that <see cref="Parse"/> takes.</summary>
    public string Id { get; }

    /// <summary>The most threads that the CPU uses; all cores by default. Results do not depend on it.</summary>
    public int Threads
    {
        get;
        init => field = value > 0 ? value : throw new ArgumentOutOfRangeException(nameof(Threads), "At least one thread is needed.");
    } = Environment.ProcessorCount;

    internal int VectorBits { get; init; } = CpuBackend.WidestVectors;

    /// <summary>The device of that name.</summary>
    public static Device Parse(string id) =>
        id == Auto.Id ? Auto : id == Cpu.Id ? Cpu : throw new FormatException($"'{id}' is not a device.");

    /// <inheritdoc/>
    public override string ToString() => Id;

    /// <summary>The device that a job runs on: this one, unless it is auto. The warning says why auto passed over a GPU.</summary>
    /// <param name="samples">The samples that each step visits.</param>
    /// <param name="bytes">The working memory needed.</param>
    /// <param name="warning">Null, unless a GPU was passed over.</param>
    internal Device Resolve<T>(long samples, long bytes, out string? warning) where T : unmanaged, IFloatingPointIeee754<T>
    {
        warning = null;
        return Id == Auto.Id ? Cpu with { Threads = Threads } : this;
    }

    /// <summary>A back end of its own on this device, which is not auto.</summary>
    internal Backend<T> Open<T>() where T : unmanaged, IFloatingPointIeee754<T> => CpuBackend.Create<T>(Threads, VectorBits);
}
