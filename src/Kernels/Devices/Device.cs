using System.Globalization;
using System.Runtime.InteropServices;
using GpuAdmm.Kernels;

namespace GpuAdmm;

/// <summary>Where a solve runs.</summary>
public sealed record Device
{
    private Device(string id) => Id = id;

    /// <summary>A GPU when there is one that is expected to finish first, otherwise the CPU.</summary>
    public static Device Auto { get; } = new("auto");

    /// <summary>Threads and SIMD on the processor.</summary>
    public static Device Cpu { get; } = new("cpu");

    /// <summary>The name that <see cref="Parse"/> takes.</summary>
    public string Id { get; private init; }

    /// <summary>The most threads that the CPU uses; all cores by default. Results do not depend on it.</summary>
    public int Threads
    {
        get;
        init => field = value > 0 ? value
            : throw new ArgumentOutOfRangeException(nameof(Threads), "At least one thread is needed.");
    } = Environment.ProcessorCount;

    /// <summary>
    /// How many jobs like this one are to be done, which is 1 by default. <see cref="Auto"/> spreads a GPU's start-up over them,
    /// and with more than one, images pass through pinned memory.
    /// </summary>
    public int Jobs
    {
        get;
        init => field = value > 0 ? value : throw new ArgumentOutOfRangeException(nameof(Jobs), "There is at least one job.");
    } = 1;

    internal int VectorBits { get; init; } = CpuBackend.WidestVectors;

    /// <summary>The adapters to choose from, in place of this machine's.</summary>
    internal IReadOnlyList<Adapter>? Adapters { get; init; }

    /// <summary>
    /// The device of that name: auto, cpu, cuda[:N], opencl[:N] or emulator. Without a number it is the best usable one of its
    /// kind. Whether it exists is found out when it is first used.
    /// </summary>
    /// <exception cref="FormatException">The name has none of these forms.</exception>
    public static Device Parse(string id)
    {
        ArgumentNullException.ThrowIfNull(id);
        return id.ToLowerInvariant().Split(':') switch
        {
            ["auto"] => Auto,
            ["cpu"] => Cpu,
            [var kind and ("cuda" or "opencl" or "emulator")] => new(kind),
            [var kind and ("cuda" or "opencl"), var number]
                when int.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out int index) =>
                    new($"{kind}:{index}"),
            _ => throw new FormatException($"'{id}' is not a device. Use auto, cpu, cuda[:N], opencl[:N] or emulator."),
        };
    }

    /// <summary>Every device of this machine, the CPU first. A kind that has none is listed once, with the reason.</summary>
    public static IReadOnlyList<DeviceInfo> List()
    {
        int bits = CpuBackend.WidestVectors;
        string name = $"{RuntimeInformation.ProcessArchitecture} processor, {Cpu.Threads} threads, "
            + (bits > 0 ? $"{bits}-bit vectors" : "no vectors");
        return
        [
            new(Cpu, name) { Memory = HostMemory.Total, SupportsDouble = true },
            .. Drivers.Kinds.SelectMany(Drivers.Find).Select(adapter => adapter.Info),
        ];
    }

    /// <summary>The bytes that one job can expect to allocate here now. For auto, those of the CPU.</summary>
    /// <exception cref="DeviceException">The device is missing or unusable.</exception>
    public long GetAvailableMemory() => Id == Auto.Id || Id == Cpu.Id ? HostMemory.Available : Find().AvailableMemory;

    /// <inheritdoc/>
    public override string ToString() => Id;

    /// <summary>The device that a job runs on: this one, unless it is auto.</summary>
    /// <param name="work">The size of the job.</param>
    /// <param name="bytes">The working memory needed.</param>
    /// <param name="warning">Why auto passed over a GPU, or null.</param>
    /// <exception cref="DeviceException">A named device is missing, computes wrongly or is short of memory.</exception>
    internal Device Resolve<T>(Workload work, long bytes, out string? warning) where T : unmanaged, IFloatingPointIeee754<T>
    {
        warning = null;
        if (Id == Auto.Id)
        {
            return this with { Id = Choose<T>(work, bytes, out warning) };
        }
        if (Id != Cpu.Id)
        {
            Find().Admit<T>(bytes);
        }
        return this;
    }

    /// <summary>A back end of its own on this device, which is not auto.</summary>
    internal Backend<T> Open<T>() where T : unmanaged, IFloatingPointIeee754<T> =>
        Id == Cpu.Id || Id == Auto.Id ? CpuBackend.Create<T>(Threads, VectorBits) : Find().Open<T>(Jobs > 1);

    private string Choose<T>(Workload work, long bytes, out string? warning) where T : unmanaged, IFloatingPointIeee754<T>
    {
        int size = Unsafe.SizeOf<T>();
        double onCpu = work.OnCpu(Threads, size);
        warning = null;
        return work.OnGpu(Workload.BestGpu, Adapter.AnyHasStarted, Jobs, size) < onCpu
            ? ChooseGpu<T>(work, onCpu, bytes, out warning) : Cpu.Id;
    }

    private string ChooseGpu<T>(Workload work, double onCpu, long bytes, out string? warning)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double Time(DeviceInfo gpu, bool hasStarted) => work.OnGpu(gpu, hasStarted, Jobs, Unsafe.SizeOf<T>());
        var adapters = Time(Workload.BestGpu, false) < onCpu ? Adapters ?? Drivers.GpuKinds.SelectMany(Drivers.Find)
            : (Adapters ?? Drivers.Known).Where(adapter => adapter.HasStarted);
        string? reason = null;
        // Nothing is known of an unusable one's speed. It is tried only for its reason.
        foreach (var adapter in adapters
            .Where(one => one.Info.IsGpu && (!one.Info.IsUsable || Time(one.Info, one.HasStarted) < onCpu))
            .OrderBy(one => (!one.Info.IsDiscrete, Time(one.Info, one.HasStarted))))
        {
            try
            {
                adapter.Admit<T>(bytes);
                warning = null;
                return adapter.Info.Device.Id;
            }
            catch (DeviceException failure)
            {
                reason ??= failure.Message;
            }
        }
        warning = reason is null ? null : $"The CPU was used. {reason}";
        return Cpu.Id;
    }

    private Adapter Find()
    {
        string kind = Id.Split(':')[0];
        var adapters = Adapters ?? Drivers.Find(kind);
        return adapters.Where(adapter => Id == kind || adapter.Info.Device.Id == Id || adapter.Info.Device.Id == kind)
            .OrderBy(adapter => (!adapter.Info.IsUsable, !adapter.Info.IsGpu, !adapter.Info.IsDiscrete)).FirstOrDefault()
            ?? throw new DeviceException($"There is no {Id}, only {string.Join(", ", adapters.Select(one => one.Info.Device))}.");
    }
}
