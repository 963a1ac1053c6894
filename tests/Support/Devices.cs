using GpuAdmm.Kernels;

namespace GpuAdmm.Tests;

/// <summary>Devices by the names that theories carry: cpu, cpu-BITS, opencl and emulator.</summary>
internal static class Devices
{
    public static readonly string[] Usual = ["cpu", "opencl"];

    public static readonly string[] EveryWidth = ["cpu-512", "cpu-256", "cpu-128", "cpu-0", "opencl"];

    /// <summary>The device, or a skipped test where this machine lacks it.</summary>
    public static Device Get(string name)
    {
        if (name.Split('-') is ["cpu", var width])
        {
            int bits = int.Parse(width, System.Globalization.CultureInfo.InvariantCulture);
            Assert.SkipUnless(CpuBackend.Supports(bits), $"This processor has no {bits}-bit vectors.");
            return Device.Cpu with { VectorBits = bits };
        }
        Assert.SkipUnless(name == "cpu", $"There is no {name} device.");
        return Device.Cpu;
    }
}
