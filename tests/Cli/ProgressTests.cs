using GpuAdmm.Cli;

namespace GpuAdmm.Tests;

/// <summary>The bar and the plain lines, by a clock that the tests drive.</summary>
public class ProgressTests : CommandTest
{
    private const string Denoise = "denoise ~/in.png -o ~/out.png -w 0.3";

    public ProgressTests() => Write("in.png");

    [Fact]
    public void TheTimeLeftFollowsFromTheWorkDone()
    {
        using var messages = new StringWriter();
        using var display = new ProgressDisplay(
            new(TextWriter.Null, messages) { Clock = new Metronome(10) }, tasks: 4, quiet: false);
        display.Finish(0, worked: false);
        (display.Track(1) with { Part = 1, Parts = 4 }).Report(new(5, 1, 1e-2, Fraction: 1));
        // Half a task took 20 s, and two and a half are left.
        Assert.EndsWith("progress: 37%, about 100 s left, 1 of 4 done" + Environment.NewLine, messages.ToString());
    }

    [Fact]
    public void ATerminalGetsABarThatFitsAndIsCleared()
    {
        Transcript run = Run(
            Words(Denoise), (output, messages) => new(output, messages) { Clock = new Metronome(1), Columns = () => 55 });
        string[] frames = run.Expect(0).Messages.Split('\r', StringSplitOptions.RemoveEmptyEntries);
        Assert.True(frames.Length > 4);
        Assert.All(frames[..^2], bar => Assert.Matches(@"^(?=.{0,54}$)\[#*-*\] \d+%, ", bar));
        Assert.Contains(" left", frames[^3]);
        Assert.Matches("^ +$", frames[^2]);
        Assert.Contains("converged", frames[^1]);
    }

    [Fact]
    public void APipeGetsPlainLinesUnlessQuiet()
    {
        Transcript Timed(string line) =>
            Run(Words(line), (output, messages) => new(output, messages) { Clock = new Metronome(1) }).Expect(0);
        string[] lines = Timed(Denoise).MessageLines;
        Assert.True(lines.Length > 2);
        Assert.All(lines[..^1], line => Assert.Matches(@"^progress: \d+%(, about .* left)?, step \d+, error \S+$", line));
        Assert.Equal(new(0, "", ""), Timed(Denoise + " --quiet"));
    }

    [Fact]
    public void StoppingInTheSolveKeepsTheOldOutput()
    {
        File.WriteAllText(Folder["out.png"], "old");
        using var stop = new CancellationTokenSource();
        int readings = 0;
        var clock = new Metronome(0, () => (++readings == 3 ? stop : null)?.Cancel());
        Run(Words(Denoise), (output, messages) => new(output, messages) { Clock = clock }, stop.Token).Expect(130);
        Assert.Equal(3, readings);
        Assert.Equal(["in.png", "out.png"], Files);
        Assert.Equal("old", File.ReadAllText(Folder["out.png"]));
    }
}
