using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace GpuAdmm.Tests;

/// <summary>How a command ended, and all that it printed.</summary>
internal sealed record Transcript(int Code, string Output, string Messages)
{
    public string[] MessageLines => Lines(Messages);

    public JsonElement[] Json => [.. Lines(Output).Select(line => JsonElement.Parse(line))];

    /// <summary>Checks the exit code, and shows what was printed if it is another.</summary>
    public Transcript Expect(int code)
    {
        Assert.True(Code == code, $"The exit code is {Code}, not {code}.\n{Output}{Messages}");
        return this;
    }

    private static string[] Lines(string text) => text.Split(Environment.NewLine, StringSplitOptions.RemoveEmptyEntries);
}

/// <summary>A real process, for what cannot be tested inside this one: signals, locales and working folders.</summary>
internal sealed class Child : IDisposable
{
    /// <summary>Only ends a test that hangs.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    private readonly Process process;
    private readonly Task<string> output;
    private readonly StringBuilder messages = new();

    public Child(string folder, string[] command, params (string Name, string Value)[] variables)
    {
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardOutputEncoding = Encoding.UTF8,
            StandardErrorEncoding = Encoding.UTF8,
        };
        Array.ForEach(variables, variable => start.Environment[variable.Name] = variable.Value);
        process = Process.Start(start);
        process.StandardInput.Close();
        output = process.StandardOutput.ReadToEndAsync();
    }

    /// <summary>The host that runs these tests.</summary>
    public static string Dotnet { get; } = Path.GetFullPath(Path.Combine(
        RuntimeEnvironment.GetRuntimeDirectory(), "../../..", OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet"));

    /// <summary>The words that start the tool.</summary>
    public static string[] Tool => [Dotnet, typeof(Cli.Tool).Assembly.Location];

    public int Id => process.Id;

    public static async Task<Transcript> Run(string folder, string[] command, params (string Name, string Value)[] variables)
    {
        using var child = new Child(folder, command, variables);
        return await child.Ended();
    }

    /// <summary>Waits for a line of standard error that begins so.</summary>
    public async Task Says(string beginning)
    {
        while (await process.StandardError.ReadLineAsync().WaitAsync(Patience) is { } line)
        {
            messages.AppendLine(line);
            if (line.StartsWith(beginning, StringComparison.Ordinal))
            {
                return;
            }
        }
        Assert.Fail($"The process ended without saying '{beginning}'.\n{messages}");
    }

    public async Task<Transcript> Ended()
    {
        messages.Append(await process.StandardError.ReadToEndAsync().WaitAsync(Patience));
        await process.WaitForExitAsync().WaitAsync(Patience);
        return new(process.ExitCode, await output, messages.ToString());
    }

    public void Dispose()
    {
        if (!process.HasExited)
        {
            process.Kill(entireProcessTree: true);
        }
        process.Dispose();
    }
}
