using System.Text.RegularExpressions;

namespace GpuAdmm.Kernels;

/// <summary>Repairs to the OpenCL C that ILGPU 1.5.3 writes.</summary>
internal static partial class OpenCLSource
{
    public static string Mend(string source) => Renumber(FenceSharedMemory(source));

    // ILGPU's barrier orders global memory alone, while every barrier here guards shared memory.
    private static string FenceSharedMemory(string source) =>
        source.Replace("CLK_GLOBAL_MEM_FENCE", "CLK_LOCAL_MEM_FENCE", StringComparison.Ordinal);

    // Names carry counters of all that the process has compiled before. Without them, a driver's cache knows the text again.
    private static string Renumber(string source)
    {
        Dictionary<string, int> numbers = [];
        return CountedName().Replace(source, name =>
        {
            numbers.TryAdd(name.Value, numbers.Count);
            return $"{name.Groups[1]}{numbers[name.Value]}";
        });
    }

    [GeneratedRegex(@"\b(L_|type_)\d+")]
    private static partial Regex CountedName();
}
