using System.Runtime.InteropServices;
using ILGPU;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace GpuAdmm.Kernels;

/// <summary>Asks the drivers for their devices, the unusable ones too. It needs no ILGPU context.</summary>
internal static class Discovery
{
    // A driver for CPUs runs a group's threads one after another, and a few of them stay in cache.
    private const int CpuGroup = 16;

    // CL_DEVICE_HOST_UNIFIED_MEMORY.
    private const CLDeviceInfoType SharesHostMemory = (CLDeviceInfoType)0x1035;

    private static readonly ConditionalWeakTable<Accelerator, GpuAdapter> Lent = [];

    static Discovery()
    {
        try
        {
            NativeLibrary.SetDllImportResolver(typeof(Context).Assembly, (name, _, _) =>
                name is "cuda" or "OpenCL" ? Drivers.Load(name.ToLowerInvariant()) : 0);
        }
        catch (InvalidOperationException)
        {
            // An assembly takes one resolver, and the host program has set its own.
        }
    }

    // Inlined, it would load ILGPU for a caller that never gets this far.
    [MethodImpl(NoInlining)]
    public static IReadOnlyList<Adapter> Find(string kind) => kind switch
    {
        "cuda" => [.. CudaDevice.GetDevices(_ => true).Cast<CudaDevice>().Select((one, i) => Describe(one, $"cuda:{i}"))],
        "opencl" => [.. CLDevice.GetDevices(_ => true).Cast<CLDevice>().Select((one, i) => Describe(one, $"opencl:{i}"))],
        _ => [Emulator(groupSize: 2)],
    };

    /// <summary>ILGPU's emulator, with a host thread for each thread of a group, whose size is a power of two.</summary>
    public static GpuAdapter Emulator(int groupSize) =>
        Describe(new CPUDevice(numThreadsPerWarp: 2, numWarpsPerMultiprocessor: groupSize / 2, numMultiprocessors: 1));

    /// <summary>The adapter of a caller's accelerator, which keeps its kernels for as long as that lives.</summary>
    public static GpuAdapter Of(Accelerator accelerator) => Lent.GetValue(accelerator, lent => lent.Device switch
    {
        CudaDevice cuda => Describe(cuda, $"cuda:{cuda.DeviceId}", lent),
        CLDevice openCL => Describe(openCL, "opencl", lent),
        CPUDevice emulator => Describe(emulator, lent),
        _ => throw new DeviceException($"{lent.Name} is not a CUDA, OpenCL or CPU accelerator."),
    });

    private static GpuAdapter Describe(CPUDevice device, Accelerator? lent = null) => new(
        new(Device.Parse("emulator"), "ILGPU's emulator, for debugging") { Memory = HostMemory.Total, SupportsDouble = true },
        device, GpuAdapter.LargestGroup, lent);

    private static GpuAdapter Describe(CudaDevice device, string id, Accelerator? lent = null) => new(
        new(Device.Parse(id), device.Name)
        {
            Memory = device.MemorySize,
            IsGpu = true,
            IsDiscrete = CudaAPI.CurrentAPI.GetDeviceAttribute(
                DeviceAttributeKind.CU_DEVICE_ATTRIBUTE_INTEGRATED, device.DeviceId) == 0,
            Multiprocessors = device.NumMultiprocessors,
            SupportsDouble = true,
            Problem = device.Architecture is null ? "ILGPU does not know its architecture"
                : device.InstructionSet is not { } set || !PTXCodeGenerator.SupportedInstructionSets.Contains(set)
                    ? $"ILGPU does not support its driver, for CUDA {device.DriverVersion}"
                : null,
        },
        device, GpuAdapter.LargestGroup, lent);

    private static GpuAdapter Describe(CLDevice device, string id, Accelerator? lent = null) => new(
        new(Device.Parse(id), device.Name.Trim('\0', ' '))
        {
            Memory = device.MemorySize,
            IsGpu = device.DeviceType.HasFlag(CLDeviceType.CL_DEVICE_TYPE_GPU),
            IsDiscrete = device.DeviceType.HasFlag(CLDeviceType.CL_DEVICE_TYPE_GPU)
                && device.GetDeviceInfo<int>(SharesHostMemory) == 0,
            Multiprocessors = device.NumMultiprocessors,
            SupportsDouble = device.Capabilities.Float64,
            Problem = device.CLStdVersion < CLBackend.MinimumVersion ? $"it has {device.DeviceVersion}, and ILGPU needs 2.0"
                : !device.Capabilities.GenericAddressSpace ? "its driver lacks the generic address space, which ILGPU needs"
                : device.MaxSharedMemoryPerGroup < GpuAdapter.SharedBytes ? "it has less than 32 KB of shared memory"
                : null,
        },
        device, device.DeviceType.HasFlag(CLDeviceType.CL_DEVICE_TYPE_CPU) ? CpuGroup : GpuAdapter.LargestGroup, lent);
}
