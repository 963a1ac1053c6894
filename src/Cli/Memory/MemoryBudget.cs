using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>The memory that one job may take whole: its share of --memory, or all that was free when the command began.</summary>
/// <param name="given">The value of --memory.</param>
/// <param name="shares">How many jobs divide it.</param>
internal sealed class MemoryBudget(long? given, int shares = 1)
{
    /// <summary>A file up to this size is read as far as its header under any budget, so that its job can be measured.</summary>
    private const long SmallFile = 32 << 20;

    public long Bytes { get; } = given is { } all ? Math.Max(all / shares, 1) : Device.Cpu.GetAvailableMemory();

    /// <summary>The same options, but a file that has to be held to find its header must fit too.</summary>
    public ReadOptions Bound(ReadOptions options) => options with { MaxHeldBytes = Math.Max(Bytes, SmallFile) };

    /// <exception cref="InsufficientMemoryException">The job does not fit.</exception>
    public void Require(Footprint need, Shape shape, string whyWhole)
    {
        if (need.Peak > Bytes)
        {
            string allowed =
                given is { } all ? $"--memory allows {Size(all, Math.Floor)}" : $"{Size(Bytes, Math.Floor)} are free";
            throw new InsufficientMemoryException($"{Describe(need, shape, whyWhole)}; {allowed}.");
        }
    }

    /// <summary>The figure is one that --memory takes.</summary>
    public string Describe(Footprint need, Shape shape, string whyWhole)
    {
        int jobs = given is null ? 1 : shares;
        return $"{whyWhole}, and {shape} then needs about "
            + $"{Size((double)need.Peak * jobs, Math.Ceiling)} of memory{(jobs > 1 ? $" on {Text.Of(jobs)} devices" : "")}";
    }

    private static string Size(double bytes, Func<double, double> round) =>
        bytes < 10 << 20 ? Text.Of((long)round(bytes / (1 << 10))) + "KB" : Text.Of((long)round(bytes / (1 << 20))) + "MB";
}
