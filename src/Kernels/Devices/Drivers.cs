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

    /// <summary>The adapters that have been looked for already. Asking loads no driver.</summary>
    public static IEnumerable<Adapter> Known =>
        Found.Values.Where(found => found.IsValueCreated).SelectMany(found => found.Value);

    /// <summary>The driver's library, or 0. Without development packages, Linux has only the versioned names.</summary>
    public static nint Load(string kind)
    {
        string[] names = kind == "cuda"
            ? ["libcuda.so.1", "libcuda.so", "/usr/lib/wsl/lib/libcuda.so.1", "nvcuda.dll"]
            : ["libOpenCL.so.1", "libOpenCL.so", "OpenCL.dll", "/System/Library/Frameworks/OpenCL.framework/OpenCL"];
        return names.Select(name => NativeLibrary.TryLoad(name, out nint library) ? library : 0)
            .FirstOrDefault(found => found != 0);
    }

    private static IReadOnlyList<Adapter> Search(string kind) => kind switch
    {
        "cuda" => Search(kind, "CUDA", StartCuda),
        "opencl" => Search(kind, "OpenCL", StartOpenCL),
        _ => Discovery.Find(kind),
    };

    private static IReadOnlyList<Adapter> Search(string kind, string title, Func<nint, Adapter?> start) =>
        Load(kind) is var library && library == 0 ? [Adapter.Missing(kind, $"no {title} driver is installed")]
        : start(library) is { } failed ? [failed]
        : Discovery.Find(kind) is { Count: > 0 } adapters ? adapters
        : [Adapter.Missing(kind, $"the {title} driver reports no device")];

    // ILGPU hides why a driver does not start, so these two ask the driver itself. Null means that it did.
    private static unsafe Adapter? StartCuda(nint library)
    {
        const int NoDevice = 100;
        if (!NativeLibrary.TryGetExport(library, "cuInit", out nint start)
            || !NativeLibrary.TryGetExport(library, "cuGetErrorString", out nint explain))
        {
            return Adapter.Missing("cuda", "the CUDA library is not a driver");
        }
        int code = ((delegate* unmanaged<int, int>)start)(0);
        if (code is 0 or NoDevice)
        {
            return code == 0 ? null : Adapter.Missing("cuda", "the CUDA driver reports no device");
        }
        nint text = 0;
        _ = ((delegate* unmanaged<int, nint*, int>)explain)(code, &text);
        return Adapter.Missing(
            "cuda", $"the CUDA driver failed to start, with error {code}: {Marshal.PtrToStringUTF8(text)}", isBroken: true);
    }

    private static unsafe Adapter? StartOpenCL(nint library)
    {
        const int NoPlatform = -1001;
        int platforms = 0, code = NativeLibrary.TryGetExport(library, "clGetPlatformIDs", out nint list)
            ? ((delegate* unmanaged<int, void*, int*, int>)list)(0, null, &platforms) : NoPlatform;
        return code == 0 ? null : Adapter.Missing("opencl", code == NoPlatform
            ? "the OpenCL loader finds no driver that starts" : $"the OpenCL driver failed to start, with error {code}");
    }
}
