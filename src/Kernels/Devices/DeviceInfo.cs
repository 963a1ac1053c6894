namespace GpuAdmm;

/// <summary>One entry of <see cref="Device.List"/>.</summary>
public sealed record DeviceInfo
{
    internal DeviceInfo(Device device, string name) => (Device, Name) = (device, name);

    /// <summary>The device, to pass to a solver.</summary>
    public Device Device { get; }

    /// <summary>What its driver calls it.</summary>
    public string Name { get; }

    /// <summary>Its memory, in bytes; 0 for a device that is missing.</summary>
    public long Memory { get; internal init; }

    /// <summary>Whether it is a real GPU. <see cref="Device.Auto"/> uses no other accelerator.</summary>
    public bool IsGpu { get; internal init; }

    /// <summary>Whether it is a GPU with memory of its own.</summary>
    public bool IsDiscrete { get; internal init; }

    /// <summary>Its multiprocessors, or compute units.</summary>
    internal int Multiprocessors { get; init; }

    /// <summary>Whether it computes in double precision as well as single.</summary>
    public bool SupportsDouble { get; internal init; }

    /// <summary>Why it cannot be used, or null if it can.</summary>
    public string? Problem { get; internal init; }

    /// <summary>Whether it has no <see cref="Problem"/>.</summary>
    public bool IsUsable => Problem is null;
}
