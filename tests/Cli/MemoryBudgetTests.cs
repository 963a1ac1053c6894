using System.Text.Json;

namespace GpuAdmm.Tests;

/// <summary>What the commands print when a file goes in blocks, or cannot.</summary>
public class MemoryBudgetTests : CommandTest
{
    private const string Denoise = "denoise ~/in.npy -o ~/out.npy -w 0.05 --memory 2MB --json";

    public MemoryBudgetTests() => Write("in.npy", shape: new(230, 250));

    [Fact]
    public void AFileOverTheBudgetGoesInBlocksToTheSameResult()
    {
        JsonElement whole = Run("denoise ~/in.npy -o ~/whole.npy -w 0.05 --json").Expect(0).Json[0];
        JsonElement split = Run(Denoise).Expect(0).Json[0];
        Assert.True(split.Number("blocks") > 1 && !whole.TryGetProperty("blocks", out _));
        Assert.InRange(Rms(Read("whole.npy"), Read("out.npy")), 0, whole.Number("rmsErrorBound") + split.Number("rmsErrorBound"));
        Assert.Equal(["in.npy", "out.npy", "whole.npy"], Files);
    }

    [Fact]
    public void TheOutputAppearsOnlyAfterEveryShardAndTheFinish()
    {
        Assert.Equal("shard-done", Run($"{Denoise} --shard 0/2").Expect(0).Json[0].Text("status"));
        Assert.Contains("1/2", Run($"{Denoise} --finish 2").Expect(1).Json[0].Text("error"));
        Assert.Contains("shard 1/2 is done", Run($"{Denoise} --shard 1/2").Expect(0).Messages);
        Assert.DoesNotContain("out.npy", Files);
        Assert.InRange(Run($"{Denoise} --finish 2").Expect(0).Json[0].Number("relativeGap"), 0, 1e-4);
        Assert.Contains("out.npy", Files);
    }

    [Theory, InlineData("deblur --psf disk:2"), InlineData("denoise --noise impulse")]
    public void AModelThatCannotBeSplitGivesTheMemoryItNeeds(string command) => Assert.Matches(
        @"cannot be split.*\d ?[KMG]B",
        Assert.Single(Run($"{command} ~/in.npy -o ~/out.npy --memory 2MB").Expect(1).MessageLines));
}
