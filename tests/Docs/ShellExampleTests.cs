using System.Text.RegularExpressions;

namespace GpuAdmm.Tests;

/// <summary>Every shell block of the manual runs, and each of its commands succeeds.</summary>
public partial class ShellExampleTests
{
    // The shell writes the shim: a file written here could be held open by another test's fork, and fail as "text file busy".
    private const string Prelude = """
        printf '#!/bin/sh\nexec "$TOOL_HOST" "$TOOL" "$@"\n' > "$BIN/gpu-admm"
        chmod +x "$BIN/gpu-admm"
        export PATH="$BIN:/usr/bin:$PATH"

        """;

    public static TheoryData<string, int> Blocks => Manual.BlocksIn("sh");

    [Theory, MemberData(nameof(Blocks))]
    public async Task Runs(string page, int line)
    {
        Assert.SkipUnless(OutsideTool.Works("bash"), "There is no bash.");
        string script = DotnetTest().Replace(DotnetRun().Replace(Manual.Block(page, line), "gpu-admm"), "");
        Assert.SkipWhen(string.IsNullOrWhiteSpace(script), "The block only runs these tests.");
        foreach (Match program in OtherProgram().Matches(script))
        {
            Assert.SkipUnless(OutsideTool.Works(program.Value), $"The block needs {program.Value}.");
        }

        using TemporaryFolder scratch = Manual.Scratch(), bin = new();
        Transcript run = await Child.Run(scratch.Root, ["bash", "-euo", "pipefail", "-c", Prelude + script],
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
