using System.Globalization;

namespace GpuAdmm.Kernels;

/// <summary>The host's memory in bytes, within a container's limit.</summary>
internal static class HostMemory
{
    public static long Total => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    public static long Available
    {
        get
        {
            // The collector learns the load only when it runs, so on Linux the kernel's own estimate comes first.
            var memory = GC.GetGCMemoryInfo();
            long total = memory.TotalAvailableMemoryBytes;
            return Math.Max(0, Math.Min(total - Environment.WorkingSet, KernelEstimate() ?? total - memory.MemoryLoadBytes));
        }
    }

    private static long? KernelEstimate()
    {
        const string Table = "/proc/meminfo";
        return OperatingSystem.IsLinux() && File.Exists(Table)
            && File.ReadLines(Table).FirstOrDefault(line => line.StartsWith("MemAvailable:", StringComparison.Ordinal))
                ?.Split(' ', StringSplitOptions.RemoveEmptyEntries) is [_, var kilobytes, "kB"]
            ? 1024 * long.Parse(kilobytes, CultureInfo.InvariantCulture) : null;
    }
}
