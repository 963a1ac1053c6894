using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

/// <summary>Several inputs, their outputs' names, and the files that must not be lost.</summary>
public class BatchTests : CommandTest
{
    [Fact]
    public void AFolderGivesWhatEachFileGivesAlone()
    {
        string[] names = ["a.png", "b.PNG", "c.npy", "d.png", "e.tif"];
        foreach ((int i, string name) in names.Index())
        {
            Shape shape = i == 3 ? new(5, 23) : Small;
            Write("in/" + name, Samples.Edge(shape, seed: i), shape);
        }
        File.WriteAllText(Folder["in/notes.txt"], "not an image");
        File.WriteAllText(Folder["in/._a.png"], "a resource fork");
        File.Copy(Folder["in/a.png"], Folder["in/scan.0001"]);

        Transcript run = Run("denoise ~/in -o ~/new/out --json").Expect(0);
        Assert.Equal([.. names, "scan.0001"], run.Json.Select(line => Path.GetFileName(line.Text("output"))));
        foreach (string name in names)
        {
            Run($"denoise ~/in/{name} -o ~/{name}").Expect(0);
            Assert.Equal(File.ReadAllBytes(Folder[name]), File.ReadAllBytes(Folder["new/out/" + name]));
        }
    }

    [Theory, InlineData("opencl"), InlineData("cuda")]
    public void ABatchThatOverlapsOnADeviceGivesWhatEachFileGivesAlone(string device)
    {
        string[] names = [.. Enumerable.Range(0, 7).Select(i => $"{i}.npy")];
        foreach ((int i, string name) in names.Index())
        {
            Write("in/" + name, Samples.Edge(Small, seed: i), Small);
        }
        Run($"denoise ~/in -o ~/out -w 0.1 --device {Devices.Get(device)}").Expect(0);
        foreach (string name in names)
        {
            Run($"denoise ~/in/{name} -o ~/{name} -w 0.1 --device {device}").Expect(0);
            Assert.Equal(File.ReadAllBytes(Folder[name]), File.ReadAllBytes(Folder["out/" + name]));
        }
    }

    [Theory]
    [InlineData("*.png", "a.png ab.png")]
    [InlineData("?.*", "a.png b.tif")]
    [InlineData("[x]/*", "c.png")]
    [InlineData("*/*/d.png", "d.png")]
    [InlineData("**/?.png", "c.png d.png a.png")]
    public void PatternsAreExpanded(string pattern, string expected)
    {
        Array.ForEach(["a.png", "ab.png", "b.tif", ".hidden.png", "[x]/c.png", "[x]/y/d.png"], name => Write("in/" + name));
        Transcript run = Run($"denoise ~/in/{pattern} -o ~/out -w 0 --json").Expect(0);
        Assert.Equal(expected.Split(' '), run.Json.Select(line => Path.GetFileName(line.Text("input"))));
    }

    [Fact]
    public void BadInputsAreReportedAndTheRestGoOn()
    {
        Write("a.png");
        File.WriteAllText(Folder["b.png"], "text");
        Write("c.npy", [double.NaN, .. Samples.Edge(Small)[1..]]);
        Write("d.png");
        Transcript run =
            Run("denoise ~/a.png ~/b.png ~/c.npy ~/*.gif ~/absent.png ~/d.png -o ~/out -w 0.3 --max-iterations 2 --json")
                .Expect(1);
        Assert.Equal(["iteration-limit", "failed", "failed", "failed", "failed", "iteration-limit"],
            run.Json.Select(line => line.Text("status")));
        Assert.Contains("NaN", run.Json[2].Text("error"));
        Assert.Equal(4, run.MessageLines.Count(line => line.StartsWith("error: ", StringComparison.Ordinal)));
        Assert.Equal(["a.png", "b.png", "c.npy", "d.png", "out/a.png", "out/d.png"], Files);
    }

    [Fact]
    public void SkipExistingResumes()
    {
        Array.ForEach(["in/a.png", "in/b.png", "out/a.png"], name => Write(name));
        Transcript run = Run("denoise ~/in -o ~/out -w 0.1 --skip-existing --json").Expect(0);
        Assert.Equal(["skipped", "converged"], run.Json.Select(line => line.Text("status")));
        Assert.Equal(Read("in/a.png"), Read("out/a.png"));
        Assert.NotEqual(Read("in/b.png"), Read("out/b.png"));
    }

    [Theory]
    [InlineData("~/in/a.png -o ~/in/a.png", "--in-place")]
    [InlineData("~/in/a.png -o ~/other/../in/a.png", "--in-place")]
    [InlineData("~/in/a.png -o ~/in", "--in-place")]
    [InlineData("~/in -o ~/in/", "--in-place")]
    [InlineData("~/in ~/other -o ~/out", "would be both")]
    [InlineData("~/in -o ~/out --format npy", "would be both")]
    [InlineData("~/in -o ~/out.png", "go into a folder")]
    [InlineData("~/in -o ~/other --reference ~/other", "an input of --reference")]
    [InlineData("~/in/a.png -o ~/other/a.png --pixel-weights ~/other/a.png --in-place", "an input of --pixel-weights")]
    [InlineData("~/in/a.png -o ~/out.png --preview ~/in/a.png --in-place", "would replace the input")]
    [InlineData("~/in/a.png -o ~/out.png --preview ~/out.png", "would be both")]
    [InlineData("~/in -o ~/out --preview ~/preview.png", "for one input")]
    public void APlanThatLosesAFileIsRefused(string words, string cause)
    {
        string[] names = ["in/a.png", "in/a.tif", "other/a.png"];
        byte[][] before = Array.ConvertAll(names, name => File.ReadAllBytes(Write(name)));
        Assert.Contains(cause, Run($"denoise {words}").Expect(2).Messages);
        Assert.Equal(names, Files);
        Assert.Equal(before, names.Select(name => File.ReadAllBytes(Folder[name])));
    }

    [Fact]
    public void LinksDoNotHideAnInput()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Links need a privilege on Windows.");
        Write("in/a.png");
        Directory.CreateSymbolicLink(Folder["alias"], "in");
        File.CreateSymbolicLink(Folder["link.png"], "alias/a.png");
        Assert.Contains("--in-place", Run("denoise ~/in -o ~/alias").Expect(2).Messages);
        Assert.Contains("--in-place", Run("denoise ~/in/a.png -o ~/link.png").Expect(2).Messages);
        Assert.Contains("--in-place", Run("denoise ~/link.png -o ~/in/a.png").Expect(2).Messages);
    }

    [Fact]
    public void InPlaceReplacesTheInputs()
    {
        Array.ForEach(["in/a.png", "in/b.png"], name => Write(name));
        Run("denoise ~/in/a.png -o ~/expected.png").Expect(0);
        Run("denoise ~/in --in-place").Expect(0);
        Assert.Equal(["expected.png", "in/a.png", "in/b.png"], Files);
        Assert.Equal(Read("expected.png"), Read("in/b.png"));
    }

    [Theory]
    [InlineData("absent/out.png", "its folder does not exist"), InlineData("out.gif", ".png")]
    public void TheOutputIsCheckedBeforeTheSolve(string output, string cause)
    {
        // The solve would refuse this input for another reason.
        Write("in.npy", [double.NaN, .. Samples.Edge(Small)[1..]]);
        Assert.Contains(cause, Assert.Single(Run($"denoise ~/in.npy -o ~/{output}").Expect(1).MessageLines));
    }

    [Fact]
    public void ShardsDivideABatchAndFinishNamesWhatIsMissing()
    {
        Array.ForEach(["a", "b", "c", "d", "e"], name => Write($"in/{name}.png"));
        string Share(int index) => string.Concat(
            Run($"denoise ~/in -o ~/out --shard {index}/3 --json").Expect(0).Json
                .Select(line => Path.GetFileNameWithoutExtension(line.Text("input"))));

        Assert.Equal(["ad", "c", "c"], [Share(0), Share(2), Share(2)]);
        string[] missing = [.. Run("denoise ~/in -o ~/out --finish 3 --quiet").Expect(1).MessageLines];
        Assert.Equal(2, missing.Length);
        Assert.All(missing, line => Assert.Contains("shard 1/3", line));
        Assert.Equal("be", Share(1));
        Run("denoise ~/in -o ~/out --finish 3").Expect(0);
    }

    [Fact]
    public void TheWorkOfAMissingDeviceGoesToTheOthers()
    {
        Array.ForEach(["in/a.png", "in/b.png", "in/c.png"], name => Write(name));
        Transcript run = Run("denoise ~/in -o ~/out -w 0.1 --device cuda:99,cpu --json --quiet").Expect(0);
        Assert.Equal(["cpu", "cpu", "cpu"], run.Json.Select(line => line.Text("device")));
        Assert.StartsWith("warning: cuda:99 failed", Assert.Single(run.MessageLines));

        Assert.Contains("cuda", Assert.Single(Run("denoise ~/in/a.png -o ~/a.png --device cuda:99").Expect(1).MessageLines));
        Assert.False(File.Exists(Folder["a.png"]));
    }

    [Theory]
    [InlineData("my photo [1] (copy).png"), InlineData("фото 写真 😀.png")]
    [InlineData("@list.png"), InlineData("{0} 100% [red]&.png")]
    public void PathsPrintAsTyped(string name)
    {
        Write("in/" + name);
        string typed = Path.Join(Folder["in"], ".", name), output = Folder["out " + name];
        Transcript run = Run("denoise --json -o", output, typed).Expect(0);
        Assert.StartsWith($"{typed} -> {output}: converged", run.Messages);
        Assert.Equal((typed, output), (run.Json[0].Text("input"), run.Json[0].Text("output")));
        Assert.Contains(name, run.Output);
        Assert.Equal(Small, ImageFile.Read(output).Shape);
    }

    [Fact]
    public void ANameCannotCommandTheTerminalOrBreakTheJson()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows forbids such names.");
        string input = Write("a\n\e[2J\"\\*.png");
        Transcript run = Run("denoise --json -w 0.1 -o ~/out.png", input).Expect(0);
        Assert.Equal(input, Assert.Single(run.Json).Text("input"));
        Assert.DoesNotContain(Assert.Single(run.MessageLines), char.IsControl);
    }
}
