using System.Collections.Concurrent;

namespace GpuAdmm.Kernels;

/// <summary>A device other than the CPU, and whether it can be trusted. No ILGPU type appears here, so none is loaded.</summary>
internal abstract class Adapter(DeviceInfo info)
{
    private readonly ConcurrentDictionary<Type, Lazy<string?>> faults = [];

    /// <summary>Whether any has started. Until then a small job need not look at them.</summary>
    public static bool AnyHasStarted { get; private set; }

    public DeviceInfo Info => info;

    /// <summary>Whether it has been admitted before, so that its driver runs.</summary>
    public bool HasStarted => !faults.IsEmpty;

    /// <summary>The bytes that one back end can allocate now.</summary>
    public long AvailableMemory => info.IsUsable ? FreeBytes() : throw Unusable(info.Problem);

    /// <summary>An entry that says why a kind of device is absent.</summary>
    /// <param name="kind">The kind.</param>
    /// <param name="problem">The reason.</param>
    /// <param name="isBroken">Whether a GPU's driver is there and fails, which auto must not pass over in silence.</param>
    public static Adapter Missing(string kind, string problem, bool isBroken = false) =>
        new Absent(new(Device.Parse(kind), "none") { Problem = problem, IsGpu = isBroken });

    /// <param name="isForMany">Whether many images will pass through it.</param>
    public Backend<T> Open<T>(bool isForMany = false) where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireUsable<T>();
        return Create<T>(isForMany);
    }

    /// <summary>Throws unless a job of this size fits, and the device has solved a tiny problem as the CPU does.</summary>
    public void Admit<T>(long bytes) where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireUsable<T>();
        if (FreeBytes() is var free && bytes > free)
        {
            throw Shortage(bytes, free);
        }
        AnyHasStarted = true;
        if (faults.GetOrAdd(typeof(T), _ => new(() => SelfTest<T>.FindFault(this))).Value is { } fault)
        {
            throw new DeviceException(fault);
        }
    }

    public DeviceException Shortage(long needed, long free) =>
        new($"{info.Device} is short of memory: the job needs {(needed - 1 >> 20) + 1} MiB, and {free >> 20} MiB are available.");

    protected abstract long FreeBytes();

    protected abstract Backend<T> Create<T>(bool isForMany) where T : unmanaged, IFloatingPointIeee754<T>;

    private void RequireUsable<T>()
    {
        if (!info.IsUsable || (typeof(T) == typeof(double) && !info.SupportsDouble))
        {
            throw Unusable(info.Problem ?? "it has no double precision");
        }
    }

    private DeviceException Unusable(string? problem) => new($"{info.Device} cannot be used: {problem}.");

    private sealed class Absent(DeviceInfo info) : Adapter(info)
    {
        protected override long FreeBytes() => 0;

        protected override Backend<T> Create<T>(bool isForMany) => throw Unusable(Info.Problem);
    }
}
