namespace GpuAdmm.Solvers;

/// <summary>The devices of a job in blocks: how much they hold, and which of them have worked.</summary>
internal sealed class Crew(DevicePool pool, List<string> warnings)
{
    public List<string> Warnings => warnings;

    /// <summary>The devices that have finished a block.</summary>
    public SortedSet<string> Used { get; } = new(StringComparer.Ordinal);

    public int Count => pool.Slots.Count;

    /// <summary>The bytes that a plan may take on any of the accelerators.</summary>
    public long DeviceBudget { get; } =
        pool.Slots.Min(slot => slot.Device.Id == Device.Cpu.Id ? long.MaxValue : slot.Device.GetAvailableMemory() / 5 * 4);

    /// <exception cref="DeviceException">None of the devices can be used.</exception>
    public static Crew Assemble<T>(IReadOnlyList<Device> devices, long samples) where T : unmanaged, IFloatingPointIeee754<T>
    {
        List<string> warnings = [];
        return new(DevicePool.Resolve<T>(devices, new(samples, Workload.Admm), 0, warnings.Add), warnings);
    }

    /// <summary>Solves blocks, and calls back for each, never twice at once.</summary>
    public void Run(int[] blocks, Func<Device, IBlockSolver> open, Action solved, CancellationToken cancellation)
    {
        // A solver serves one sweep.
        using DevicePool sweep = pool;
        sweep.ForEach(blocks.Length, (index, stop) => sweep.Run(slot =>
        {
            slot.Plan(_ => true, () => open(slot.Device)).Solve(blocks[index], stop);
            return slot.Device.Id;
        }, stop), device =>
        {
            Used.Add(device);
            solved();
        }, spareThreads: 0, cancellation);
    }
}
