using System.Collections.Concurrent;
using System.ComponentModel;

namespace GpuAdmm.Tests;

/// <summary>Programs that some tests call. A name on the path proves nothing: Windows has a convert of its own.</summary>
internal static class OutsideTool
{
    /// <summary>A harmless task for each program, and a word that only the real one then prints.</summary>
    private static readonly Dictionary<string, (string[] Arguments, string Answer)> Trials = new()
    {
        ["bash"] = (["-c", "echo $((6 * 7))"], "42"),
        ["convert"] = (["-size", "7x3", "xc:gray", "-auto-orient", "-alpha", "off", "info:"], "7x3"),
        ["jq"] = (["-n", "6 * 7"], "42"),
        ["parallel"] = (["--version"], "GNU parallel"),
        ["python3"] = (["-c", "print(6 * 7)"], "42"),
        ["/usr/bin/python3"] = (["-c", "print(6 * 7)"], "42"),
        ["tiffcp"] = (["-h"], "LIBTIFF"),
        ["tiffinfo"] = (["-h"], "LIBTIFF"),
        ["mkfifo"] = ([], "mkfifo"),
        ["mknod"] = ([], "mknod"),
    };

    private static readonly ConcurrentDictionary<string, bool> Known = new();

    public static bool Works(string program) =>
        Known.GetOrAdd(program, name => Answers([name, .. Trials[name].Arguments], Trials[name].Answer));

    private static bool Answers(string[] command, string answer)
    {
        try
        {
            Transcript run = Task.Run(() => Child.Run(Path.GetTempPath(), command)).GetAwaiter().GetResult();
            return (run.Output + run.Messages).Contains(answer);
        }
        catch (Win32Exception)
        {
            return false;
        }
    }
}
