namespace GpuAdmm;

/// <summary>The means that a solve in blocks may use. They change how long it takes, and not what is certified.</summary>
public sealed record BlockOptions
{
    /// <summary>
    /// The most bytes of working memory, on the host and the devices together. Null, the default, takes half of what the machine
    /// or its container has free, and at most four fifths of each device's.
    /// </summary>
    public long? Memory
    {
        get;
        init =>
            field = value is not <= 0 ? value : throw new ArgumentOutOfRangeException(nameof(Memory), "Memory must be above 0.");
    }

    /// <summary>The devices that share the blocks. If one fails, its work goes to the others.</summary>
    public IReadOnlyList<Device> Devices
    {
        get;
        init => field = value is { Count: > 0 } && value.All(device => device is not null) ? [.. value]
            : throw new ArgumentException("Devices needs at least one device, and no null.", nameof(Devices));
    } = [Device.Auto];

    /// <summary>The number of fixed shares that the blocks are dealt into, for tasks that see the same work folder.</summary>
    public int Shards { get; init => field = (int)Require.Positive(value); } = 1;

    internal Disk Disk { get; init; } = new();

    internal int Threads => Devices[0].Threads;
}
