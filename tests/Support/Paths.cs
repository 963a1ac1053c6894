namespace GpuAdmm.Tests;

/// <summary>Where the tests find the checkout and the public test files.</summary>
internal static class Paths
{
    public static string Root { get; } = FindRoot(new DirectoryInfo(AppContext.BaseDirectory));

    /// <summary>A path in the folder of public test files. Skips the test where there is no such folder.</summary>
    public static string Shared(string relative = "")
    {
        string folder = Environment.GetEnvironmentVariable("GPU_ADMM_TEST_FILES");
        Assert.SkipUnless(Directory.Exists(folder), "GPU_ADMM_TEST_FILES does not name the folder of public test files.");
        return Path.Combine(folder, relative);
    }

    private static string FindRoot(DirectoryInfo folder) =>
        File.Exists(Path.Combine(folder.FullName, "gpu-admm.sln")) ? folder.FullName : FindRoot(folder.Parent);
}
