using System.Numerics;

namespace GpuAdmm.Cli;

/// <summary><c>gpu-admm devices</c>.</summary>
internal sealed class DevicesVerb() : Verb("devices", "List the devices, and say why any of them cannot be used.")
{
    private static readonly Flag
        Check = new("--check", null, "Run each algorithm and model on each device and on the CPU, and compare results and times"),
        Only = Flags.Device with { Description = "The devices to check [default: all usable ones but the emulator]" };

    public override Flag[] Options => [Check, Only, Flags.Json];

    public override string[] Examples => ["devices", "devices --check", "devices --check --device cuda:0 --json"];

    public override int Run(Arguments arguments, Terminal terminal, CancellationToken cancellationToken)
    {
        var settings = new Settings(arguments);
        Device[]? named = arguments.Has(Only) ? settings.Devices : null;
        if (named is not null && (!arguments.Has(Check) || Array.Exists(named, device => device.Id == Device.Auto.Id)))
        {
            throw new UsageException("here --device goes with --check, and names the devices to check, which auto does not.");
        }
        IReadOnlyList<DeviceInfo> all = Device.List();
        if (named is null && !(settings.Json && arguments.Has(Check)))
        {
            foreach (DeviceInfo info in all)
            {
                terminal.Print(settings.Json ? Json(info).ToString() : Describe(info));
            }
        }
        if (!arguments.Has(Check))
        {
            return ExitCode.Success;
        }
        bool passed = true;
        var usable = all.Where(info => info.IsUsable && info.Device.Id != "emulator").Select(info => info.Device);
        foreach (Device device in named ?? usable)
        {
            passed &= Agrees<float>(device, "single", settings.Json, terminal, cancellationToken);
            // A name without a number stands for one of its kind.
            var meant = all.Where(info => info.Device.Id == device.Id || info.Device.Id.Split(':')[0] == device.Id);
            if (meant.Any(info => info.SupportsDouble))
            {
                passed &= Agrees<double>(device, "double", settings.Json, terminal, cancellationToken);
            }
        }
        return passed ? ExitCode.Success : ExitCode.Failure;
    }

    private static bool Agrees<T>(Device device, string precision, bool json, Terminal terminal, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        JsonLine line = new JsonLine().Add("device", device.Id).Add("precision", precision);
        string verdict;
        bool passed = false;
        List<DeviceTrial> trials = [];
        try
        {
            // A distance of NaN has failed, but would not sort as the largest.
            DeviceAgreement worst = DeviceCheck.Run<T>(device, cancellation).MaxBy(each => (!each.Passed, each.Distance))!;
            string algorithm = Names.Algorithms[(int)worst.Algorithm];
            trials.AddRange(DeviceCheck.RunTrials<T>(device, cancellation));
            passed = worst.Passed && trials.TrueForAll(trial => trial.Passed);
            line.Add("algorithm", algorithm).Add("distance", worst.Distance).Add("tolerance", worst.Tolerance);
            verdict = $"the four algorithms differ by at most {Text.Scientific(worst.Distance)} ({algorithm}), "
                + $"and {Text.Scientific(worst.Tolerance)} is allowed";
        }
        catch (DeviceException failure)
        {
            line.Add("error", verdict = failure.Message);
        }
        terminal.Print(json ? line.Add("trials", trials.Select(Json)).Add("passed", passed).ToString()
            : $"{device.Id,-10}{(passed ? "passed" : "FAILED")} in {precision} precision: {verdict}");
        foreach (DeviceTrial trial in trials.Where(trial => !json && (device.Id != Device.Cpu.Id || !trial.Passed)))
        {
            terminal.Print($"  {trial.Name,-12}{trial.Shape,10}  {(trial.Passed ? "passed" : "FAILED")}, "
                + $"{Text.Scientific(trial.Distance),-8}{Text.Duration(trial.DeviceTime.TotalSeconds),9}, "
                + $"and {Text.Duration(trial.CpuTime.TotalSeconds)} on the CPU");
        }
        return passed;
    }

    private static JsonLine Json(DeviceTrial trial) => new JsonLine()
        .Add("name", trial.Name)
        .Add("height", trial.Shape.Height)
        .Add("width", trial.Shape.Width)
        .Add("distance", trial.Distance)
        .Add("seconds", trial.DeviceTime.TotalSeconds)
        .Add("cpuSeconds", trial.CpuTime.TotalSeconds)
        .Add("passed", trial.Passed);

    private static string Describe(DeviceInfo info) => info.Device.Id.PadRight(10) + (info.IsUsable
        ? $"{info.Name}, {Text.Bytes(info.Memory)}, {(info.SupportsDouble ? "single and double" : "single precision only")}"
        : $"{info.Name}, unusable: {info.Problem}");

    private static JsonLine Json(DeviceInfo info) => new JsonLine()
        .Add("device", info.Device.Id)
        .Add("name", info.Name)
        .Add("usable", info.IsUsable)
        .Add("problem", info.Problem)
        .Add("gpu", info.IsGpu)
        .Add("discrete", info.IsDiscrete)
        .Add("double", info.SupportsDouble)
        .Add("memoryBytes", info.Memory);
}
