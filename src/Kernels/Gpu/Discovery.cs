namespace GpuAdmm.Kernels;

internal static class Discovery
{
    public static IReadOnlyList<Adapter> Find(string kind) => [Adapter.Missing(kind, "this build has no back end for it")];
}
