using System.Diagnostics;

namespace GpuAdmm;

/// <summary>A few steps of one model, on a device and on the CPU.</summary>
/// <param name="Name">The model.</param>
/// <param name="Shape">The size at which it was timed.</param>
/// <param name="Distance">The largest difference in any sample, at any size that was tried.</param>
/// <param name="Tolerance">The most that rounding explains.</param>
/// <param name="DeviceTime">The whole call, with its set-up and transfers, once the kernels are compiled.</param>
/// <param name="CpuTime">The same call on all of the CPU's cores.</param>
public sealed record DeviceTrial(string Name, Shape Shape, double Distance, double Tolerance, TimeSpan DeviceTime,
    TimeSpan CpuTime)
{
    /// <summary>Whether the distance is within the tolerance.</summary>
    public bool Passed => Distance <= Tolerance;
}

public static partial class DeviceCheck
{
    // Rounding could tip a change of the penalty, so the steps end at the first stopping test of the models.
    private const int TrialSteps = 8, Views = 30, FirstSide = 45;

    // A picture doubles until a call takes this long, so a fast device is timed on one that fills it.
    private static readonly TimeSpan LongEnough = TimeSpan.FromMilliseconds(100);

    private delegate void Solver<T>(T[] input, T[] output, Shape shape, Device device);

    /// <summary>Checks and times each model, and each way of handling a long line, as its result is asked for.</summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="device">The device. The CPU is checked against itself without threads or vectors.</param>
    /// <param name="cancellationToken">Stops them.</param>
    /// <exception cref="DeviceException">The device is missing, lacks this precision, or fails.</exception>
    public static IEnumerable<DeviceTrial> RunTrials<T>(Device device, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(device);
        DenoiseOptions few = new() { Weight = Weight, Tolerance = 0, MaxIterations = TrialSteps, AdaptivePenalty = false };
        Solver<T> Denoise(DenoiseOptions options) => (f, u, shape, on) =>
            TotalVariation.Denoise<T>(f, u, shape, options, on, null, cancellationToken);
        var admm = Denoise(few with { Algorithm = Algorithm.Primal });
        (string Name, Solver<T> Solve)[] models =
        [
            ("local steps", (f, u, shape, on) => StepLocally(f, shape, on, 6 * TrialSteps, u)),
            ("admm", admm),
            ("hessian", Denoise(few with { Regularizer = Regularizer.Hessian })),
            ("tgv", Denoise(few with { Regularizer = Regularizer.Tgv })),
            ("poisson", Denoise(few with { Noise = Noise.Poisson })),
            ("impulse", Denoise(few with { Noise = Noise.Impulse, Weight = 1 })),
            ("deblur", (f, u, shape, on) => TotalVariation.Deblur<T>(f, u, shape, PointSpread.Disk(8),
                new() { Weight = Weight, Tolerance = 0, MaxIterations = TrialSteps }, on, null, cancellationToken)),
            ("inpaint", (f, u, shape, on) => TotalVariation.Inpaint<T>(f, u, shape, EveryThird(f.Length),
                new() { Tolerance = 0, MaxIterations = TrialSteps }, on, null, cancellationToken)),
            ("reconstruct", (f, u, shape, on) =>
            {
                Shape sinogram = new(shape.Width, Math.Min(Views, shape.Width));
                TotalVariation.Reconstruct<T>(f.AsSpan(0, (int)sinogram.Length), u, new(sinogram),
                    new() { Weight = Weight, Tolerance = 0, MaxIterations = TrialSteps, Field = 0 }, on, null, cancellationToken);
            }),
        ];
        // A prime radix, a folded line, passes through global memory with and without Bluestein's, and a very tall column.
        Shape[] lines = [new(3, 4032), new(3, 5472), new(3, 6007), new(3, 10000), new(13001, 3)];
        bool isEmulator = device.Id == "emulator";
        int side = isEmulator ? 5 : FirstSide;
        return models.Select(model => Try(model.Name, model.Solve, new(side, side), device, grows: device.Id != Device.Cpu.Id))
            .Concat(lines.Where(_ => !isEmulator).Select(shape => Try("long lines", admm, shape, device, grows: false)));
    }

    private static bool[] EveryThird(int length)
    {
        var missing = new bool[length];
        for (int i = 0; i < length; i += 3)
        {
            missing[i] = true;
        }
        return missing;
    }

    private static DeviceTrial Try<T>(string name, Solver<T> solve, Shape shape, Device device, bool grows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[] input = Picture<T>(shape), there = new T[input.Length], here = new T[input.Length];
        TimeSpan Time(T[] output, Device on)
        {
            solve(input, output, shape, on);
            long start = Stopwatch.GetTimestamp();
            solve(input, output, shape, on);
            return Stopwatch.GetElapsedTime(start);
        }
        var (deviceTime, cpuTime) = (Time(there, device), Time(here, Device.Cpu));
        if (device.Id == Device.Cpu.Id)
        {
            solve(input, here, shape, PlainCpu);
        }
        DeviceTrial trial = new(name, shape, Distance(there, here), ToleranceFor<T>(), deviceTime, cpuTime);
        if (!grows || !trial.Passed || deviceTime + cpuTime > LongEnough)
        {
            return trial;
        }
        int side = (int)BitOperations.RoundUpToPowerOf2((uint)(shape.Width * 3 / 2));
        var larger = Try(name, solve, new(side, side), device, grows);
        return larger with { Distance = Math.Max(larger.Distance, trial.Distance) };
    }
}
