namespace GpuAdmm;

/// <summary>A denoiser planned once for many images of one shape. It serves one thread at a time.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class Denoiser<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Device? asked;
    private readonly Placement placement;
    private readonly bool cached;
    private DenoisePlan<T>? plan;
    private WeightChoice? choice;
    private T[]? frame;
    private int steps;
    private bool disposed;

    /// <summary>Allocates the working memory. Where ADMM was not asked for, its share waits until it is needed.</summary>
    /// <exception cref="DeviceException">The device was named, and is missing or short of memory.</exception>
    public Denoiser(Shape shape, DenoiseOptions? options = null, Device? device = null)
        : this(shape, options, device, cached: false) =>
        _ = Options.HasPlan ? placement.Attempt(this, static (device, self) => self.PlanOn(device)) : null;

    internal Denoiser(Shape shape, DenoiseOptions? options, Device? device, bool cached)
    {
        (Shape, Options, asked, this.cached) = (shape, options ?? new(), device, cached);
        Options.Validate(shape);
        Require.That(shape.Length <= Array.MaxLength, shape.Length, nameof(shape), "small enough for one array");
        Workload work = new(shape.Length, Options.IsAutomatic ? 1 : Workload.Admm);
        placement = Placement.Choose<T>(
            Options.HasPlan ? device : Device.Cpu, work, DenoisePlan<T>.Bytes(PlanKey.Of(Device.Cpu, shape, Options)));
    }

    /// <summary>The shape of every image.</summary>
    public Shape Shape { get; }

    /// <summary>The options of every solve.</summary>
    public DenoiseOptions Options { get; }

    internal DenoisePlan<T> Plan => choice is not null && plan is not null ? plan
        : throw (disposed ? new ObjectDisposedException(nameof(Denoiser<>))
            : new InvalidOperationException("There is no state yet: call Start, or Denoise with one of the four algorithms."));

    /// <summary>Denoises one image.</summary>
    /// <param name="input">The noisy samples.</param>
    /// <param name="output">Receives the result. It may be the input's own buffer.</param>
    /// <param name="start">A warm start, such as the previous frame's <see cref="GetState"/>, for ADMM to go on from.</param>
    /// <param name="progress">Told of each stopping test.</param>
    /// <param name="cancellationToken">Stops the solve, and leaves the output as it was.</param>
    public Report Denoise(
        ReadOnlySpan<T> input, Span<T> output, DenoiseState<T>? start = null, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        Require.Fits(input, Shape);
        Require.Fits<T>(output, Shape);
        if (ChosenDenoising.Takes(Options) && start is null)
        {
            return ChosenDenoising.Run(input, output, Shape, Options, asked, new(progress, cancellationToken));
        }
        if (!Options.IsFused && start is null)
        {
            return Options.HasPlan ? placement.Run(new Buffers<T>(input, output), (device, buffers) =>
                    ModelDenoising.Run(PlanOn(device), buffers.Input, buffers.Output, Options, progress, cancellationToken))
                : ModelDenoising.Run(input, output, Shape, Options, asked, null, progress, cancellationToken);
        }
        return placement.Run(new Buffers<T>(input, output), (device, buffers) =>
        {
            var report = Solve(device, buffers.Input, start, progress, cancellationToken);
            if (report is null)
            {
                buffers.Input.CopyTo(buffers.Output);
            }
            else if (report.Status != Status.Diverged)
            {
                Plan.ReadImage(buffers.Output);
            }
            return report ?? Unchanged();
        });
    }

    /// <summary>
    /// Takes an image for <see cref="Step"/>, from the matched start or from a state of any of the four algorithms.
    /// </summary>
    public void Start(ReadOnlySpan<T> input, DenoiseState<T>? start = null)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        Require.Fits(input, Shape);
        placement.Attempt(input, (device, samples) =>
        {
            bool unsolved = StartOn(device, samples, start, default);
            Plan.EnterAdmm(Options);
            return unsolved;
        });
    }

    /// <summary>Takes one step of ADMM at the current penalty. Only <see cref="Denoise"/> adapts the penalty.</summary>
    public void Step()
    {
        Plan.Step(Options);
        steps++;
    }

    /// <summary>
    /// Certifies the current iterate. The status is <see cref="Status.IterationLimit"/> until the tolerance is met.
    /// </summary>
    public Report Measure()
    {
        var now = Plan.Measure();
        var status = now.Error <= Options.Tolerance ? Status.Converged : Status.IterationLimit;
        return placement.Stamp(Describe(Plan.Describe(now.ToReport(status, steps))));
    }

    /// <summary>Copies out the current iterates.</summary>
    public DenoiseState<T> GetState()
    {
        T[] image = new T[Shape.Length], split = new T[Shape.Rank * Shape.Length], dual = new T[split.Length];
        Plan.ReadImage(image);
        Plan.ReadSplit(split);
        Plan.ReadDual(dual);
        return new(image, split, dual, Plan.Penalty);
    }

    /// <summary>Frees the working memory.</summary>
    public void Dispose()
    {
        if (cached && plan is not null)
        {
            PlanCache<T>.Return(plan);
        }
        else
        {
            plan?.Dispose();
        }
        (plan, disposed) = (null, true);
    }

    /// <summary>
    /// Denoises an image that the caller keeps in another form. On the CPU its samples pass through the working memory, which
    /// saves a copy of them and leaves no state. <paramref name="write"/> is called only if there is a result.
    /// </summary>
    internal Report DenoiseThrough(
        Action<Memory<T>> read, Action<Memory<T>> write, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        var lender = Options.IsFused && plan?.Problem.Backend is ICpuBackend ? plan : null;
        Memory<T> samples = lender?.Problem.Lend() ?? (frame ??= GC.AllocateUninitializedArray<T>((int)Shape.Length));
        read(samples);
        var report = lender is null ? Denoise(samples.Span, samples.Span, null, progress, cancellation)
            : placement.Run(samples, (device, input) =>
            {
                if (Options.Weight == 0)
                {
                    Require.Finite<T>(input.Span);
                    return Measurement.NothingToSolve with { Weight = 0, RmsErrorBound = 0 };
                }
                var solved = Solve(device, input.Span, null, progress, cancellation);
                if (solved is null)
                {
                    read(lender.Problem.Lend());
                }
                else
                {
                    lender.ReadImage(lender.Problem.Lend().Span);
                }
                return solved ?? Unchanged();
            });
        choice = null;
        if (report.Status != Status.Diverged)
        {
            write(samples);
        }
        return report;
    }

    /// <summary>Null if the input is its own solution.</summary>
    private Report? Solve(
        Device device, ReadOnlySpan<T> input, DenoiseState<T>? start, IProgress<SolveProgress>? progress,
        CancellationToken cancellation)
    {
        var report = StartOn(device, input, start, cancellation) ? Plan.Solve(Options, progress, cancellation) : null;
        steps = report?.Iterations ?? 0;
        return report is null ? null : Describe(report);
    }

    private Report Unchanged() => Describe(Plan.Describe(Measurement.NothingToSolve));

    private Report Describe(Report report) => choice?.Stamp(report) ?? report;

    private bool StartOn(Device device, ReadOnlySpan<T> input, DenoiseState<T>? start, CancellationToken cancellation)
    {
        if (!Options.IsFused)
        {
            throw new NotSupportedException(
                "Stepping and warm starts are for the four equivalent algorithms, with Gaussian noise, plain total variation, "
                + "and no bounds or pixel weights.");
        }
        (choice, steps) = (null, 0);
        double rho = Options.Penalty ?? start?.Penalty ?? 0;
        T[]? z = start?.Seed(Shape, rho);
        var chosen = AutoWeight.Choose<T>(new(input, Shape), Options, device.Threads, cancellation);
        bool unsolved = PlanOn(device).Start(input, chosen.Weight, Options);
        if (start is not null)
        {
            plan!.Resume(Options, start.Image.Span, z, rho);
        }
        choice = chosen;
        return unsolved;
    }

    private DenoisePlan<T> PlanOn(Device device)
    {
        if (plan?.Key.Device != device)
        {
            plan?.Dispose();
            plan = null;
            var key = PlanKey.Of(device, Shape, Options);
            plan = cached ? PlanCache<T>.Take(key) : new(key);
        }
        return plan!;
    }
}
