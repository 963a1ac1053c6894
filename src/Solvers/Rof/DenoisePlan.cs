namespace GpuAdmm.Solvers;

/// <summary>All that a <see cref="DenoisePlan{T}"/>'s memory and kernels depend on.</summary>
/// <param name="Device">The device, which is not auto.</param>
/// <param name="Shape">The shape.</param>
/// <param name="Algorithm">The form of ADMM, or null for the automatic route.</param>
/// <param name="Variation">The regulariser.</param>
/// <param name="SeparateChannels">Whether each channel has its own.</param>
/// <param name="Spacing">The spacing.</param>
/// <param name="IsPlain">Whether the model has no bounds, pixel weights or smoothing, so that ADMM here takes it.</param>
internal readonly record struct PlanKey(
    Device Device, Shape Shape, Algorithm? Algorithm, Variation Variation, bool SeparateChannels, Spacing Spacing,
    bool IsPlain = true);

/// <summary>
/// Denoising on one device, for any number of images and weights, in the caller's units. It chooses the route. Every route
/// works on the same u and p, and ADMM takes its own memory only when it first runs.
/// </summary>
internal sealed class DenoisePlan<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    // A local step goes about this many times less far than one of ADMM.
    private const int LocalStepsPerAdmmStep = 3;

    private readonly RofTerms<T> terms;
    private readonly LocalRoute<T> route;
    private readonly AdmmRoute<T> admm;
    private bool inAdmm;

    public DenoisePlan(PlanKey key) : this(key, key.Device.Open<T>()) { }

    public DenoisePlan(PlanKey key, Backend<T> backend)
    {
        try
        {
            backend.Reserve(Bytes(key) / Unsafe.SizeOf<T>());
            var grid = Grid.Of(key.Shape, key.SeparateChannels);
            Key = key;
            Problem = new(backend, key.Shape, CanStepLocally ? backend.Pad(grid) : grid, key.Spacing);
            terms = new(Problem);
            Local = LocalSolver<T>.Create(key, Problem, terms);
            (route, admm) = (new(Local, terms, grid), new(key, Problem, terms));
        }
        catch
        {
            backend.Dispose();
            throw;
        }
    }

    public PlanKey Key { get; }

    public RofProblem<T> Problem { get; }

    public LocalSolver<T> Local { get; }

    /// <summary>The local steps taken since the start.</summary>
    public int LocalSteps { get; private set; }

    /// <summary>ADMM's penalty, or the one that it would take over with.</summary>
    public double Penalty => inAdmm ? admm.Penalty
        : IsCold ? admm.FirstPenalty(Local.Certify(whole: true).Certificate)
        : Local.Pacing.Pace(LocalSteps) / Key.Spacing.Stiffness(Problem.Grid);

    /// <summary>Whether local steps have told ADMM nothing of its penalty. Otherwise their σ is a good one.</summary>
    private bool IsCold => LocalSteps == 0 || route.GaveUpAtOnce;

    private bool CanStepLocally => Key.Algorithm is null && !SignalRoute.IsSignal(Key.Shape);

    private bool CanSolveDirectly => Key.Algorithm is null && SignalRoute.Takes(Key);

    /// <summary>The bytes of a plan once ADMM has run, with some images more.</summary>
    public static long CountBytes(PlanKey key, int images)
    {
        using Ledger<T> ledger = new();
        using DenoisePlan<T> plan = new(key.IsPlain ? key with { Algorithm = key.Algorithm ?? Algorithm.Primal } : key, ledger);
        return ledger.Bytes + images * key.Shape.Length * Unsafe.SizeOf<T>();
    }

    /// <summary>
    /// What to reserve: that, and a staging image for reading the state. Stored blocks were sized by this formula.
    /// </summary>
    public static long Bytes(Shape shape, Algorithm algorithm)
    {
        int axes = Grid.Of(shape).Axes, state = algorithm == Algorithm.Primal ? axes + 1 : 2 * axes;
        return (4 + state + (algorithm == Algorithm.PrimalDual ? 1 : 0)) * shape.Length * Unsafe.SizeOf<T>();
    }

    public static long Bytes(PlanKey key)
    {
        int axes = Grid.Of(key.Shape).Axes;
        return !key.Variation.IsSecondOrder ? Bytes(key.Shape, key.Algorithm ?? Algorithm.Primal)
            : (3 + axes + 2 * Curvature<T>.Components(axes)) * key.Shape.Length * Unsafe.SizeOf<T>();
    }

    /// <summary>
    /// Takes the input, with u = f and p = 0. An empty one is in the problem's f already. False if there is nothing to smooth.
    /// </summary>
    public bool Start(ReadOnlySpan<T> input, double weight, DenoiseOptions options)
    {
        Problem.Bounds = (options.LowerBound, options.UpperBound);
        bool varies = input.IsEmpty ? Problem.Adopt() : Problem.Load(input);
        terms.Load(weight, Key.Variation, options);
        (LocalSteps, inAdmm) = (0, false);
        if (Key.Algorithm is not null)
        {
            EnterAdmm(options);
        }
        return varies && weight > 0;
    }

    /// <summary>Moves ADMM to an image u and to z = p + ρy, laid out as in <see cref="DenoiseState{T}"/>.</summary>
    public void Resume(DenoiseOptions options, ReadOnlySpan<T> u, ReadOnlySpan<T> z, double rho)
    {
        admm.Resume(options, u, z, rho);
        inAdmm = true;
    }

    /// <summary>Hands u and p to ADMM, unless it has them.</summary>
    public void EnterAdmm(DenoiseOptions options)
    {
        if (!inAdmm)
        {
            admm.TakeOver(options, options.Penalty ?? Penalty, IsCold);
            inAdmm = true;
        }
    }

    /// <summary>
    /// Solves from the current state until the options say stop. A model that is not plain has no ADMM here, so where that is
    /// needed the result is null, and the state is where the local steps left it.
    /// </summary>
    public Report? Solve(DenoiseOptions options, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        if (CanSolveDirectly)
        {
            var direct = SolveDirectly(options, progress, cancellation);
            return Key.IsPlain || direct.Status == Status.Converged ? Describe(direct) : null;
        }
        if (Key is { IsPlain: true, Variation.IsSecondOrder: false } && terms.Weight >= Problem.FlatteningWeight)
        {
            Problem.Backend.Clear(Problem.U);
            return Describe((Measure() with { Error = 0 }).ToReport(Status.Converged, 0));
        }
        if (CanStepLocally && !inAdmm && options.MaxIterations >= LocalRoute<T>.LeastLimit)
        {
            var report = route.Run(options, progress, cancellation);
            LocalSteps = report.Iterations;
            if (report.Status == Status.Converged)
            {
                return Describe(report);
            }
            // ADMM's penalty is steered best from its own start.
            if (route.GaveUpAtOnce)
            {
                Problem.Restart();
            }
        }
        if (!Key.IsPlain)
        {
            return null;
        }
        EnterAdmm(options);
        return Describe(admm.Run(options, LocalSteps, progress, cancellation));
    }

    /// <summary>Comes about as near to the solution as this many steps of ADMM would, and certifies nothing.</summary>
    public void Sketch(int steps, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        if (CanStepLocally)
        {
            Local.Advance(0, LocalSteps = LocalStepsPerAdmmStep * steps);
            return;
        }
        Solve(new() { Tolerance = 0, MaxIterations = steps }, null, cancellation);
    }

    /// <summary>Adds what ran, and the bound on the error.</summary>
    public Report Describe(Report report) => terms.WithBound(report) with
    {
        LocalSteps = LocalSteps,
        Algorithm = !inAdmm || report.Iterations <= LocalSteps ? null
            : Key.Variation.IsSecondOrder ? Algorithm.PrimalDual : Key.Algorithm ?? Algorithm.Primal,
    };

    public void Step(DenoiseOptions options)
    {
        EnterAdmm(options);
        admm.Step();
    }

    public Measurement Measure() => inAdmm ? admm.Measure() : terms.Judge(Local.Certify(whole: true).Certificate);

    public void ReadImage(Span<T> u) => Problem.ReadImage(u);

    public void ReadDual(Span<T> p)
    {
        if (inAdmm)
        {
            admm.Algorithm.ReadDual(p);
            return;
        }
        Problem.ReadDual(p, terms.TypicalPixelWeight);
    }

    public void ReadSplit(Span<T> y)
    {
        if (inAdmm)
        {
            admm.Algorithm.ReadSplit(y);
            return;
        }
        Problem.ReadGradient(y);
    }

    public void Dispose() => Problem.Backend.Dispose();

    private Report SolveDirectly(DenoiseOptions options, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        bool needed = !(inAdmm && admm.Measure().Error <= options.Tolerance);
        if (needed)
        {
            SignalRoute.Solve(Problem, terms, cancellation);
            inAdmm = false;
        }
        var (now, steps) = (Measure(), needed ? 1 : 0);
        progress?.Report(new(steps, now.Objective, now.Error, 1));
        // What is left of the gap is rounding, which no steps could remove.
        return now.ToReport(now.Error <= options.Tolerance ? Status.Converged : Status.Stalled, steps) with { IsDirect = needed };
    }
}
