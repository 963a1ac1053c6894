using System.Text.Json;

namespace GpuAdmm.Tests;

/// <summary>The list of devices, and their check against the CPU.</summary>
public class DevicesCommandTests : CommandTest
{
    public static TheoryData<string> Usual => [.. Devices.Usual];

    [Fact]
    public void EveryKindIsListedAndAnUnusableOneSaysWhy()
    {
        JsonElement[] lines = Run("devices --json").Expect(0).Json;
        string text = Run("devices").Expect(0).Output;
        Assert.Equal(["cpu", "cuda", "opencl", "emulator"], lines.Select(line => line.Text("device").Split(':')[0]).Distinct());
        Assert.All(lines, line =>
        {
            Assert.Equal(line.GetProperty("usable").GetBoolean(), string.IsNullOrEmpty(line.Text("problem")));
            Assert.Contains(line.Text("problem") ?? line.Text("name"), text);
        });
    }

    [Theory, MemberData(nameof(Usual))]
    public void AWorkingDevicePassesItsCheck(string name)
    {
        JsonElement single = Run($"devices --check --json --device {Devices.Get(name).Id}").Expect(0).Json[0];
        Assert.True(single.GetProperty("passed").GetBoolean());
        Assert.InRange(single.Number("distance"), 0, 1e-4);
        JsonElement[] trials = [.. single.GetProperty("trials").EnumerateArray()];
        Assert.Superset(new HashSet<string> { "deblur", "tgv", "reconstruct", "long lines" },
            trials.Select(trial => trial.Text("name")).ToHashSet());
        Assert.All(trials, trial => Assert.True(trial.Number("seconds") > 0 && trial.Number("cpuSeconds") > 0));
    }

    [Fact]
    public void AMissingDeviceFailsItsCheck() =>
        Assert.StartsWith("cuda:99   FAILED", Run("devices --check --device cuda:99").Expect(1).Output);
}
