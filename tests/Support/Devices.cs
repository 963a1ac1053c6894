using GpuAdmm.Kernels;

namespace GpuAdmm.Tests;

/// <summary>Devices by the names that theories carry: cpu, cpu-BITS, opencl and emulator.</summary>
internal static class Devices
{
    public static readonly string[] Usual = ["cpu", "opencl"];

    public static readonly string[] EveryWidth = ["cpu-512", "cpu-256", "cpu-128", "cpu-0", "opencl"];

    /// <summary>The device, or a skipped test where this machine lacks it. Under eng/with-opencl, a failed one.</summary>
    public static Device Get(string name)
    {
        if (name.Split('-') is ["cpu", var width])
        {
            int bits = int.Parse(width, System.Globalization.CultureInfo.InvariantCulture);
            Assert.SkipUnless(CpuBackend.Supports(bits), $"This processor has no {bits}-bit vectors.");
            return Device.Cpu with { VectorBits = bits };
        }
        if (name == "opencl")
        {
            // CI picks the tests to run on OpenCL by their names.
            Assert.Matches("opencl|OpenCL", TestContext.Current.Test?.TestDisplayName);
        }
        if (name == "opencl" && Drivers.Find(name) is var adapters && !adapters.Any(adapter => adapter.Info.IsUsable))
        {
            string reason = $"There is no usable OpenCL device: {adapters[0].Info.Problem}.";
            Assert.False(Environment.GetEnvironmentVariable("GPU_ADMM_REQUIRE_OPENCL") == "1", reason);
            Assert.Skip(reason);
        }
        return Device.Parse(name);
    }
}
