using GpuAdmm.Kernels;

namespace GpuAdmm.Tests;

/// <summary>Devices by the names that theories carry: cpu, cpu-BITS, opencl, cuda and emulator.</summary>
internal static class Devices
{
    public static readonly string[] Drivers = ["opencl", "cuda"], Usual = ["cpu", .. Drivers];

    public static readonly string[] EveryWidth = ["cpu-512", "cpu-256", "cpu-128", "cpu-0", .. Drivers];

    /// <summary>The device, or a skipped test where this machine lacks it. Under its script in eng, a failed one.</summary>
    public static Device Get(string name)
    {
        if (name.Split('-') is ["cpu", var width])
        {
            int bits = int.Parse(width, System.Globalization.CultureInfo.InvariantCulture);
            Assert.SkipUnless(CpuBackend.Supports(bits), $"This processor has no {bits}-bit vectors.");
            return Device.Cpu with { VectorBits = bits };
        }
        if (Drivers.Contains(name))
        {
            // CI picks the tests to run on a driver by their names.
            Assert.Contains(name, TestContext.Current.Test?.TestDisplayName, StringComparison.OrdinalIgnoreCase);
            var adapters = Kernels.Drivers.Find(name);
            Need(adapters.Any(adapter => adapter.Info.IsUsable), name == "cuda" ? CudaDouble.Variable : "GPU_ADMM_REQUIRE_OPENCL",
                $"There is no usable {name} device: {adapters[0].Info.Problem}.");
        }
        return Device.Parse(name);
    }

    /// <summary>Skips the test if something is missing, or fails it if a variable says that it must be there.</summary>
    public static void Need(bool isThere, string variable, string reason)
    {
        Assert.True(isThere || Environment.GetEnvironmentVariable(variable) is null, reason);
        Assert.SkipUnless(isThere, reason);
    }
}
