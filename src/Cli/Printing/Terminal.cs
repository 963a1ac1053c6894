using System.Text;

namespace GpuAdmm.Cli;

/// <summary>The tool's two streams: results go to one, messages and progress to the other. Any thread may write.</summary>
internal sealed class Terminal(TextWriter output, TextWriter messages)
{
    private readonly Lock gate = new();
    private int statusLength;

    public TextWriter Output => output;

    /// <summary>The width of the screen that shows the messages; it gives 0 when they go to a file or a pipe.</summary>
    public Func<int> Columns { get; init; } = () => 0;

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>The process's own streams, in UTF-8 whatever the locale, since that is how the arguments were decoded.</summary>
    public static Terminal OfProcess()
    {
        var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        if (OperatingSystem.IsWindows() && !(Console.IsOutputRedirected && Console.IsErrorRedirected))
        {
            Console.OutputEncoding = utf8;
        }
        return new(new StreamWriter(Console.OpenStandardOutput(), utf8), new StreamWriter(Console.OpenStandardError(), utf8))
        {
            Columns = () => Console.IsErrorRedirected || Environment.GetEnvironmentVariable("TERM") == "dumb" ? 0
                : Console.WindowWidth is > 0 and var width ? width : 80,
        };
    }

    /// <summary>Writes a line of results.</summary>
    public void Print(string line) => WriteLine(output, line);

    /// <summary>Writes a line of the messages.</summary>
    public void Say(string line) => WriteLine(messages, line);

    public void Warn(string message) => Say("warning: " + message);

    public void Error(string message) => Say("error: " + message);

    /// <summary>Shows a line that the next one overwrites. An empty one clears it.</summary>
    public void ShowStatus(string status)
    {
        lock (gate)
        {
            if (statusLength > 0 || status.Length > 0)
            {
                messages.Write($"\r{status.PadRight(statusLength)}\r");
                messages.Flush();
                statusLength = status.Length;
            }
        }
    }

    private void WriteLine(TextWriter writer, string line)
    {
        lock (gate)
        {
            ShowStatus("");
            writer.WriteLine(Text.Printable(line));
            writer.Flush();
        }
    }
}
