using System.Text.RegularExpressions;

namespace GpuAdmm.Tests;

/// <summary>Every shell block of the manual runs, and each of its commands succeeds.</summary>
public partial class ShellExampleTests
{
    public static TheoryData<string, int> Blocks => Manual.BlocksIn("sh");

    [Theory, MemberData(nameof(Blocks))]
    public async Task Runs(string page, int line)
    {
        if (OperatingSystem.IsWindows() || !Child.IsInstalled("bash"))
        {
            Assert.Skip("There is no bash.");
            return;
        }
        string script = DotnetTest().Replace(DotnetRun().Replace(Manual.Block(page, line), "gpu-admm"), "");
        Assert.SkipWhen(string.IsNullOrWhiteSpace(script), "The block only runs these tests.");
        foreach (Match program in OtherProgram().Matches(script))
        {
            Assert.SkipUnless(Child.IsInstalled(program.Value), $"The block needs {program.Value}.");
        }

        using TemporaryFolder scratch = Manual.Scratch(), bin = new();
        File.WriteAllText(bin["gpu-admm"], "#!/bin/sh\nexec \"$TOOL_HOST\" \"$TOOL\" \"$@\"\n");
        File.SetUnixFileMode(bin["gpu-admm"], UnixFileMode.UserRead | UnixFileMode.UserExecute);
        // The shim is started through a copy that bash makes: a process forked by another test may still hold this one open for
        // writing, which makes running it fail as "text file busy".
        Transcript run = await Child.Run(
            scratch.Root, ["bash", "-euo", "pipefail", "-c", "mkdir \"$BIN/path\"; cp \"$BIN/gpu-admm\" \"$BIN/path\"\n" + script],
            ("PATH", $"{bin["path"]}:/usr/bin:{Environment.GetEnvironmentVariable("PATH")}"),
            ("BIN", bin.Root), ("TOOL_HOST", Child.Tool[0]), ("TOOL", Child.Tool[1]));
        Assert.SkipWhen(run.Messages.Contains("ModuleNotFoundError"), "The block needs a Python module that is missing.");
        run.Expect(0);
    }

    [GeneratedRegex(@"dotnet run (-c Release )?--project src/Cli (-c Release )?--(?=\s)")]
    private static partial Regex DotnetRun();

    [GeneratedRegex(@"^ *dotnet test\b.*$", RegexOptions.Multiline)]
    private static partial Regex DotnetTest();

    [GeneratedRegex(@"(?<=(^|[|;&(]) *)(python3|convert|parallel|jq|tiffinfo)(?= )", RegexOptions.Multiline)]
    private static partial Regex OtherProgram();
}
