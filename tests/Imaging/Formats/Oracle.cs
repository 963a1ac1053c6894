using System.Diagnostics;

namespace GpuAdmm.Tests;

/// <summary>Runs oracle.py and science.py, which see files through other people's libraries.</summary>
internal static class Oracle
{
    private const string Python = "/usr/bin/python3";
    private const int MissingProgram = 77;

    /// <summary>What the script printed, or null if a program that it needs is not installed.</summary>
    public static string TryRun(params string[] arguments) => TryScript("oracle.py", arguments);

    public static string TryScript(string script, params string[] arguments)
    {
        if (!new[] { Python, "convert", "tiffcp" }.All(OutsideTool.Works))
        {
            return null;
        }
        var start = new ProcessStartInfo(Python, [Path.Combine(Paths.Root, "tests/Imaging/Formats", script), .. arguments])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["OMP_NUM_THREADS"] = "1" },
        };
        using var process = Process.Start(start);
        Task<string> errors = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        Assert.True(process.ExitCode is 0 or MissingProgram, output + errors.Result);
        return process.ExitCode == 0 ? output.Trim() : null;
    }

    public static void SkipIfMissing(object result) =>
        Assert.SkipWhen(result is null, "Needs the Python modules and the programs that .ci/run installs.");

    public static void AssertPrints(string expected, params string[] arguments)
    {
        string output = TryRun(arguments);
        SkipIfMissing(output);
        Assert.True(output == expected, output);
    }
}
