using System.Numerics.Tensors;

namespace GpuAdmm;

/// <summary>How far one algorithm's result on a device is from its result on the CPU.</summary>
/// <param name="Algorithm">The algorithm.</param>
/// <param name="Distance">The largest difference in any sample of the image or of the dual field.</param>
/// <param name="Tolerance">The most that rounding explains.</param>
public sealed record DeviceAgreement(Algorithm Algorithm, double Distance, double Tolerance)
{
    /// <summary>Whether the distance is within the tolerance.</summary>
    public bool Passed => Distance <= Tolerance;
}

/// <summary>Checks a device against the CPU, on the user's own hardware.</summary>
public static partial class DeviceCheck
{
    private const int Steps = 10;
    private const double Weight = 0.1;

    private static Device PlainCpu => Device.Cpu with { Threads = 1, VectorBits = 0 };

    /// <summary>
    /// Takes ten steps of each of the four algorithms on a small image, there and on the CPU. The result for
    /// <see cref="Algorithm.Primal"/> also covers ten local steps, which come before it by default.
    /// </summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="device">The device. The CPU is checked against itself without threads or vectors.</param>
    /// <param name="cancellationToken">Stops the check.</param>
    /// <exception cref="DeviceException">The device is missing, lacks this precision, or fails.</exception>
    public static IReadOnlyList<DeviceAgreement> Run<T>(Device device, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(device);
        var shape = (device.Id == "emulator" ? new Shape(3, 4) : new Shape(61, 120)) with { Channels = 2 };
        T[] image = Picture<T>(shape);
        Algorithm[] algorithms = [Algorithm.Primal, Algorithm.Dual, Algorithm.PrimalDual, Algorithm.Swapped];
        return Array.ConvertAll(algorithms, algorithm =>
        {
            T[] there = Iterate(image, shape, algorithm, device, cancellationToken);
            T[] here = Iterate(image, shape, algorithm, PlainCpu, cancellationToken);
            return new DeviceAgreement(algorithm, Distance(there, here), ToleranceFor<T>());
        });
    }

    private static double ToleranceFor<T>() => typeof(T) == typeof(float) ? 1e-4 : 1e-10;

    /// <summary>In the maximum norm. It overwrites the first.</summary>
    private static double Distance<T>(T[] there, T[] here) where T : unmanaged, IFloatingPointIeee754<T>
    {
        TensorPrimitives.Subtract<T>(there, here, there);
        return Math.Abs(double.CreateTruncating(TensorPrimitives.MaxMagnitude<T>(there)));
    }

    /// <summary>An edge down the middle, under a ripple that serves as noise.</summary>
    internal static T[] Picture<T>(Shape shape) where T : unmanaged, IFloatingPointIeee754<T> =>
        [.. Enumerable.Range(0, (int)shape.Length).Select(i => T.CreateTruncating(
            (2 * (i / shape.Channels % shape.Width) < shape.Width ? 0.25 : 0.75) + 0.15 * Math.Sin((double)i * i)))];

    /// <summary>Gives u, and then p if there is room for it.</summary>
    private static void StepLocally<T>(T[] image, Shape shape, Device device, int steps, T[] state)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        DenoiseOptions automatic = new();
        using var plan = new DenoisePlan<T>(PlanKey.Of(device, shape, automatic));
        plan.Start(image, Weight, automatic);
        plan.Local.Advance(0, steps);
        plan.ReadImage(state.AsSpan(0, image.Length));
        if (state.Length > image.Length)
        {
            plan.ReadDual(state.AsSpan(image.Length));
        }
    }

    private static T[] Iterate<T>(T[] image, Shape shape, Algorithm algorithm, Device device, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var denoiser = new Denoiser<T>(shape, new() { Weight = Weight, Algorithm = algorithm }, device);
        denoiser.Start(image);
        for (int step = 0; step < Steps; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            denoiser.Step();
        }
        var state = denoiser.GetState();
        var local = new T[algorithm == Algorithm.Primal ? (1 + shape.Rank) * image.Length : 0];
        if (local.Length > 0)
        {
            StepLocally(image, shape, denoiser.Plan.Key.Device, Steps, local);
        }
        return [.. state.Image.Span, .. state.Dual.Span, .. local];
    }
}
