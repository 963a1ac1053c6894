using System.Collections.Concurrent;
using System.Runtime.InteropServices;

namespace GpuAdmm.Kernels;

/// <summary>Finds this machine's adapters, once for each kind. Without a driver, it does not load ILGPU.</summary>
internal static class Drivers
{
    public static readonly string[] GpuKinds = ["cuda", "opencl"], Kinds = [.. GpuKinds, "emulator"];

    private static readonly ConcurrentDictionary<string, Lazy<IReadOnlyList<Adapter>>> Found = [];

    /// <summary>At least one entry, which may only say why there is no such device.</summary>
    public static IReadOnlyList<Adapter> Find(string kind) => Found.GetOrAdd(kind, _ => new(() => Search(kind))).Value;

    /// <summary>The driver's library, or 0. Without development packages, Linux has only the versioned names.</summary>
    public static nint Load(string kind)
    {
        string[] names = kind == "cuda"
            ? ["libcuda.so.1", "libcuda.so", "/usr/lib/wsl/lib/libcuda.so.1", "nvcuda.dll"]
            : ["libOpenCL.so.1", "libOpenCL.so", "OpenCL.dll", "/System/Library/Frameworks/OpenCL.framework/OpenCL"];
        return names.Select(name => NativeLibrary.TryLoad(name, out nint library) ? library : 0)
            .FirstOrDefault(found => found != 0);
    }

    private static IReadOnlyList<Adapter> Search(string kind)
    {
        string title = kind == "cuda" ? "CUDA" : "OpenCL";
        return kind != "emulator" && Load(kind) == 0 ? [Adapter.Missing(kind, $"no {title} driver is installed")]
            : Discovery.Find(kind) is { Count: > 0 } adapters ? adapters
            : [Adapter.Missing(kind, $"the {title} driver reports no device")];
    }
}
