using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace GpuAdmm.Bench;

/// <summary>The hardware that the figures belong to.</summary>
internal static partial class Machine
{
    private const int TrimThreshold = -1, MostMappings = -4;

    public static string Description { get; } = $"{Environment.ProcessorCount} cores of {Processor()}, {VectorBits}-bit vectors, "
        + $"{RuntimeInformation.OSDescription}, {RuntimeInformation.FrameworkDescription}";

    private static int VectorBits => Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128;

    /// <summary>Keeps glibc from returning freed memory to the system, so that no warm contender pays for page faults.</summary>
    public static void KeepFreedMemory()
    {
        if (OperatingSystem.IsLinux() && NativeLibrary.TryLoad("libc.so.6", out _))
        {
            _ = Mallopt(TrimThreshold, int.MaxValue);
            _ = Mallopt(MostMappings, 0);
        }
    }

    private static string Processor() =>
        (File.Exists("/proc/cpuinfo") ? File.ReadLines("/proc/cpuinfo") : [])
            .FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))?.Split(':', 2)[1].Trim()
        ?? Environment.GetEnvironmentVariable("PROCESSOR_IDENTIFIER") ?? $"an {RuntimeInformation.ProcessArchitecture} processor";

    [LibraryImport("libc.so.6", EntryPoint = "mallopt")]
    private static partial int Mallopt(int parameter, int value);
}
