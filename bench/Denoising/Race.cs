namespace GpuAdmm.Bench;

/// <summary>One denoising problem with its optimum, by which one formula judges every contender's result.</summary>
internal sealed class Race
{
    /// <summary>The finish line: this much above the optimal objective.</summary>
    public const double Target = 1e-4;

    private const double Sigma = 0.1;

    private readonly float[] result;

    /// <summary>Tiles the picture, adds noise, and solves each channel in double precision to a gap of 1e-6.</summary>
    public Race(Picture clean, Shape shape, double weight)
    {
        Noisy = clean.Tiled(shape).Noisy(Sigma);
        Options = new() { Weight = weight, SeparateChannels = shape.Channels > 1 };
        result = new float[shape.Length];
        using var exact = new Denoiser<double>(shape with { Channels = 1 }, Options with { Tolerance = 1e-6 }, Device.Cpu);
        Planes = [.. Enumerable.Range(0, shape.Channels).Select(Noisy.Channel).Select(plane =>
        {
            double[] samples = Array.ConvertAll(plane.Samples, value => (double)value);
            return exact.Denoise(samples, samples).Status == Status.Converged
                ? new Plane(plane, weight, Array.ConvertAll(samples, value => (float)value))
                : throw new InvalidOperationException("The reference solve did not converge.");
        })];
    }

    public Picture Noisy { get; }

    public DenoiseOptions Options { get; }

    /// <summary>The channels, which are independent problems.</summary>
    public Plane[] Planes { get; }

    /// <summary>The excess objective of the last solve's result, over the optimum.</summary>
    public double Excess =>
        Planes.Select((plane, c) => plane.Objective((Noisy with { Samples = result }).Channel(c).Samples)).Sum()
        / Planes.Sum(plane => plane.Optimum) - 1;

    /// <summary>The one-line call, from host memory to host memory.</summary>
    public Report Solve(Device device, DenoiseOptions? options = null) =>
        TotalVariation.Denoise<float>(Noisy.Samples, result, Noisy.Shape, options ?? Options, device);

    /// <summary>Solves once, checks that the result crossed the finish line, and gives the call as a contender.</summary>
    public Entry Enter(Device device, DenoiseOptions? options = null)
    {
        Report report = Solve(device, options);
        return Excess <= Target ? new(report.Iterations, Timing.Of(() => Solve(device, options)))
            : throw new InvalidOperationException($"On {device}: {report.Status}, but {Excess:e1} above the optimum.");
    }
}

/// <summary>A contender, and the steps that it takes to the finish line.</summary>
internal sealed record Entry(int Steps, Contender Run);

/// <summary>One channel's problem.</summary>
internal sealed class Plane
{
    public Plane(Picture noisy, double weight, float[] solution)
    {
        (Noisy, Weight) = (noisy, weight);
        Optimum = Objective(solution);
    }

    public Picture Noisy { get; }

    public double Weight { get; }

    public double Optimum { get; }

    /// <summary>½‖u − f‖² + w·TV(u), in double precision and with none of the library's code.</summary>
    public double Objective(float[] u)
    {
        var (f, depth, height, width) = (Noisy.Samples, Noisy.Shape.Depth, Noisy.Shape.Height, Noisy.Shape.Width);
        double sum = 0;
        for (int row = 0, i = 0; row < depth * height; row++)
        {
            int down = row % height + 1 < height ? width : 0, deeper = row / height + 1 < depth ? height * width : 0;
            for (int x = 0; x < width; x++, i++)
            {
                double here = u[i], dx = x + 1 < width ? u[i + 1] - here : 0, dy = u[i + down] - here, dz = u[i + deeper] - here;
                sum += (here - f[i]) * (here - f[i]) / 2 + Weight * Math.Sqrt(dx * dx + dy * dy + dz * dz);
            }
        }
        return sum;
    }
}
