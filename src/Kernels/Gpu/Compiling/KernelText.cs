using System.Text.RegularExpressions;

namespace GpuAdmm.Kernels;

/// <summary>Repairs to the OpenCL C and the PTX that ILGPU 1.5.3 writes.</summary>
internal static partial class KernelText
{
    // ILGPU mistypes the address of a nested struct, which Intel's compiler refuses, and writes −1 as an unsigned number.
    private const string Leniency = """
        #pragma clang diagnostic ignored "-Wincompatible-pointer-types"
        #pragma clang diagnostic ignored "-Wconstant-conversion"

        """;

    /// <summary>ILGPU's barrier orders global memory alone, while CUDA's orders shared memory too.</summary>
    public static string MendOpenCL(string source) => Leniency
        + Renumber(
            source.Replace("CLK_GLOBAL_MEM_FENCE", "CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE", StringComparison.Ordinal));

    /// <summary>
    /// Names carry counters of all that the process has compiled before. Without them, a driver's cache knows the text again.
    /// </summary>
    public static string Renumber(string source)
    {
        Dictionary<string, int> numbers = [];
        return CountedName().Replace(source, name =>
        {
            numbers.TryAdd(name.Value, numbers.Count);
            return $"{name.Groups[1]}{numbers[name.Value]}";
        });
    }

    [GeneratedRegex(@"\b(L_|type_|_arena_|_routine_)\d+")]
    private static partial Regex CountedName();
}
