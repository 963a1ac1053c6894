namespace GpuAdmm.Cli;

/// <summary><c>gpu-admm devices</c>.</summary>
internal sealed class DevicesVerb() : Verb("devices", "List the devices, and say why any of them cannot be used.")
{
    public override Flag[] Options => [Flags.Json];

    public override string[] Examples => ["devices"];

    public override int Run(Arguments arguments, Terminal terminal, CancellationToken cancellationToken)
    {
        foreach (DeviceInfo info in Device.List())
        {
            terminal.Print(arguments.Has(Flags.Json) ? Json(info).ToString() : Describe(info));
        }
        return ExitCode.Success;
    }

    private static string Describe(DeviceInfo info) => info.Device.Id.PadRight(10) + (info.IsUsable
        ? $"{info.Name}, {Text.Bytes(info.Memory)}, {(info.SupportsDouble ? "single and double" : "single precision only")}"
        : $"{info.Name}, unusable: {info.Problem}");

    private static JsonLine Json(DeviceInfo info) => new JsonLine()
        .Add("device", info.Device.Id)
        .Add("name", info.Name)
        .Add("usable", info.IsUsable)
        .Add("problem", info.Problem)
        .Add("gpu", info.IsGpu)
        .Add("double", info.SupportsDouble)
        .Add("memoryBytes", info.Memory);
}
