using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace GpuAdmm.Kernels;

/// <summary>
/// An ILGPU accelerator and its loaded kernels, which all its back ends share. Unless a caller lends it, it starts on first
/// use, and lives as long as the process.
/// </summary>
internal sealed class GpuAdapter(DeviceInfo info, ILGPU.Runtime.Device hardware, int groupSize, Accelerator? lent = null)
    : Adapter(info)
{
    /// <summary>The limits that every real GPU meets. Drivers for CPUs allow far more, which would hide mistakes.</summary>
    public const int LargestGroup = 256, SharedBytes = 32 * 1024;

    // ILGPU's own cache holds kernels weakly.
    private readonly Dictionary<Type, Delegate> kernels = [];

    // A launch sets its arguments on the shared kernel object, one call at a time.
    private readonly Lock gate = new();
    private Accelerator? accelerator = lent;
    private long held;

    /// <summary>The threads in every group. Some drivers compile a kernel again for each new size.</summary>
    public int GroupSize { get; } =
        1 << BitOperations.Log2((uint)Math.Min(groupSize, Math.Min(hardware.MaxNumThreadsPerGroup, hardware.MaxGroupSize.X)));

    /// <summary>The fewest sites for one thread. A GPU wants many threads, and a CPU long loops.</summary>
    public int Visits => Info.IsGpu ? 1 : 64;

    /// <summary>The groups that it takes to keep the device busy.</summary>
    public int FewestGroups => Info.IsGpu ? 128 : IsEmulator ? 1 : 8;

    /// <summary>Whether each group costs so much that a few long ones are better.</summary>
    public bool IsEmulator => hardware.AcceleratorType == AcceleratorType.CPU;

    private Accelerator Accelerator => accelerator ??= Compiler.Start(hardware);

    /// <summary>The same hardware, started afresh with groups of another size.</summary>
    public GpuAdapter WithGroupSize(int threads) => new(Info, hardware, threads);

    public AcceleratorStream CreateStream() => Locked(() => Accelerator.CreateStream());

    /// <summary>A buffer of the bytes wanted, or fewer if memory is short, but at least those needed.</summary>
    public MemoryBuffer Allocate(long needed, long wanted) => Locked(() =>
    {
        long free = FreeBytes();
        var buffer = needed <= free ? Accelerator.AllocateRaw(Math.Min(wanted, free), elementSize: 1)
            : throw Shortage(needed, free);
        held += buffer.LengthInBytes;
        return buffer;
    });

    /// <summary>Null where that fails, since other memory does the same job more slowly.</summary>
    public AcceleratorObject? Pin(nint start, long bytes)
    {
        try
        {
            return hardware is not CudaDevice ? null : Locked(() =>
            {
                using var binding = Accelerator.BindScoped();
                return Accelerator.CreatePageLockFromPinned<byte>(start, bytes);
            });
        }
        catch (DeviceException)
        {
            return null;
        }
    }

    /// <summary>ILGPU remembers a thread's CUDA context, and would not notice that another library has changed it.</summary>
    public void Bind()
    {
        if (accelerator is CudaAccelerator cuda && ILGPU.Runtime.Accelerator.Current == cuda)
        {
            _ = CudaAPI.CurrentAPI.SetCurrentContext(cuda.NativePtr);
        }
    }

    /// <summary>Waits for a stream before its memory is freed, and so that none is left running when the process exits.</summary>
    public void Finish(AcceleratorStream stream) => Quietly(stream.Synchronize);

    public void Release(AcceleratorObject? resource) => Quietly(() =>
    {
        lock (gate)
        {
            held -= (resource as MemoryBuffer)?.LengthInBytes ?? 0;
            resource?.Dispose();
        }
    });

    public void Launch<T, TRoutine>(AcceleratorStream stream, int groups, ArrayView<T> arena, TRoutine routine)
        where T : unmanaged, IFloatingPointIeee754<T> where TRoutine : unmanaged, IRoutine<T>
    {
        try
        {
            lock (gate)
            {
                Bind();
                if (!kernels.TryGetValue(typeof(TRoutine), out var kernel))
                {
                    kernels[typeof(TRoutine)] = kernel = Compiler.Load<T, TRoutine>(Accelerator, Failure);
                }
                ((Launcher<T, TRoutine>)kernel)(stream, new KernelConfig(groups, GroupSize), arena, routine);
            }
        }
        catch (Exception failure) when (failure is not DeviceException)
        {
            throw Failure(failure);
        }
    }

    public DeviceException Failure(Exception cause, string? log = null) => new(
        $"The driver of {Info.Device} failed: "
        + (cause is CLException { Error: var code } ? code.ToString() : cause.GetBaseException().Message.TrimEnd('.')) + "."
        + (string.IsNullOrEmpty(log) ? "" : $" Its compiler said: {log}"),
        cause);

    // OpenCL cannot say what is free, and caps the size of one buffer. The tenth left over is for the driver and the display.
    protected override long FreeBytes() => Locked(() => Math.Max(0, hardware switch
    {
        CudaDevice => ((CudaAccelerator)Accelerator).GetFreeMemory() / 10 * 9,
        CLDevice device => Math.Min(
            device.GetDeviceInfo<long>(CLDeviceInfoType.CL_DEVICE_MAX_MEM_ALLOC_SIZE), Info.Memory / 10 * 9 - held),
        _ => HostMemory.Available,
    }));

    protected override Backend<T> Create<T>(bool isForMany) => new GpuBackend<T>(new(this, pinsImages: isForMany));

    private void Quietly(Action call)
    {
        try
        {
            Bind();
            call();
        }
        catch (AcceleratorException)
        {
            // After a fault a driver refuses even this, and the first error is the one to report.
        }
    }

    private TResult Locked<TResult>(Func<TResult> call)
    {
        try
        {
            lock (gate)
            {
                Bind();
                return call();
            }
        }
        catch (Exception failure) when (failure is not DeviceException)
        {
            throw Failure(failure);
        }
    }
}
