using GpuAdmm.Cli;
using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

/// <summary>A warning advises only what could help.</summary>
public class AdviceTests : CommandTest
{
    [Theory]
    [InlineData(Status.Stalled, 1e-6, 300, true, "Try --precision double, or a looser --tolerance.")]
    [InlineData(Status.Stalled, 1e-6, 300, false, "Loosen --tolerance.")]
    [InlineData(Status.Stalled, 0.03, 300, true, "Check the angles, or loosen --tolerance.")]
    [InlineData(Status.IterationLimit, 0.03, 5, true, "Raise --max-iterations, or loosen --tolerance.")]
    [InlineData(Status.IterationLimit, 0.03, 10_000, true, "Check the angles, raise --max-iterations, or loosen --tolerance.")]
    public void TheAdviceFitsTheErrorAndThePrecision(Status status, double error, int steps, bool isSingle, string advice)
    {
        Report report = new() { Status = status, Iterations = steps, Objective = 1 };
        Assert.EndsWith(". " + advice, Advice.For(report with { RelativeGap = error }, isSingle, "the angles"));
        Assert.EndsWith(". " + advice, Advice.For(report with { Residual = error }, isSingle, "the angles"));
    }

    [Theory, InlineData("single", true), InlineData("double", false)]
    public void OnlySinglePrecisionIsToldToTryDouble(string precision, bool told)
    {
        Write("in.npy", shape: new(300), type: SampleType.Float32);
        string messages =
            Run($"denoise ~/in.npy -o ~/out.npy -w 0.1 --tolerance 1e-300 --precision {precision}").Expect(3).Messages;
        Assert.Contains("stopped falling", messages);
        Assert.Equal(told, messages.Contains("--precision double"));
    }
}
