using System.Text;

namespace GpuAdmm.Cli;

/// <summary>The tool's two streams: results go to one, messages and progress to the other. Any thread may write.</summary>
internal sealed class Terminal(TextWriter output, TextWriter messages)
{
    private readonly Lock gate = new();
    private int statusLength;

    /// <summary>Why results could not be printed, as when their stream is closed or its disk is full; usually null.</summary>
    public string? Failure { get; private set; }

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
        return new(new StreamWriter(Open(1, Console.OpenStandardOutput), utf8),
            new StreamWriter(Open(2, Console.OpenStandardError), utf8))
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
                Write(messages, $"\r{status.PadRight(statusLength)}\r");
                statusLength = status.Length;
            }
        }
    }

    private void WriteLine(TextWriter writer, string line)
    {
        lock (gate)
        {
            ShowStatus("");
            Write(writer, Text.Printable(line) + writer.NewLine);
        }
    }

    /// <summary>The work goes on whatever becomes of the streams. Messages that are lost have nowhere else to go.</summary>
    private void Write(TextWriter writer, string text)
    {
        try
        {
            writer.Write(text);
            writer.Flush();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Failure ??= writer == output ? error.GetBaseException().Message : null;
        }
    }

    /// <summary>
    /// If a standard stream was closed, the runtime has given its number to a file of its own, which must not be written. Unlike
    /// any that was inherited, such a file is marked to close on exec.
    /// </summary>
    private static Stream Open(int descriptor, Func<Stream> open) =>
        OperatingSystem.IsWindows() || Fcntl(descriptor, 1) == 0 ? open() : new ClosedStream();

    [System.Runtime.InteropServices.DllImport("libc", EntryPoint = "fcntl")]
    private static extern int Fcntl(int descriptor, int command);

    private sealed class ClosedStream : MemoryStream
    {
        public override void Write(ReadOnlySpan<byte> buffer) => throw new IOException("It is closed");
    }
}
