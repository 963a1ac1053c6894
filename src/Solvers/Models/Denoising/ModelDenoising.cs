namespace GpuAdmm.Solvers;

/// <summary>
/// Denoising for the models and algorithms that have no kernels of their own. The four forms of ADMM are equivalent, so for
/// these models all run as the primal-dual one; the other algorithms are the toolkit's.
/// </summary>
internal static class ModelDenoising
{
    /// <summary>Takes the plan's own route first, and goes on from there if that was not enough.</summary>
    public static Report Run<T>(
        DenoisePlan<T> plan, ReadOnlySpan<T> input, Span<T> output, DenoiseOptions options, IProgress<SolveProgress>? progress,
        CancellationToken cancellation) where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (shape, device) = (plan.Key.Shape, plan.Key.Device);
        var choice = AutoWeight.Choose<T>(new(input, shape), options, device.Threads, cancellation);
        double weight = choice.Weight * (options.Weight is null ? RofTerms<T>.Typical(options.PixelWeights.Span) : 1);
        var report = plan.Start(input, weight, options) ? plan.Solve(options, progress, cancellation) : null;
        if (report is not null)
        {
            plan.ReadImage(output);
        }
        report ??= Run(
            input, output, shape, options with { Weight = weight }, device, HeadStart<T>.Of(plan), progress, cancellation);
        return choice.Stamp(report) with { Weight = weight, LocalSteps = plan.LocalSteps };
    }

    public static Report Run<T>(
        ReadOnlySpan<T> input, Span<T> output, Shape shape, DenoiseOptions options, Device? device, HeadStart<T>? start,
        IProgress<SolveProgress>? progress, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var watch = new Watch(progress, cancellation);
        var observation = Observation<T>.Of(input, shape, options);
        var weight = ModelWeights.ForDenoising(observation, options, device, cancellation);
        var model = State(observation, options, weight) with { HeadStart = start };
        if (model.KeepsData)
        {
            input.CopyTo(output);
            return watch.Timed(model.Stamp(Measurement.NothingToSolve));
        }
        return model.Solve(device, output, watch) with { Algorithm = AlgorithmOf(options) };
    }

    /// <summary>The one that runs.</summary>
    public static Algorithm AlgorithmOf(DenoiseOptions options) =>
        options.Algorithm > Algorithm.Swapped ? options.Algorithm : Algorithm.PrimalDual;

    public static ImageModel<T> State<T>(Observation<T> observation, DenoiseOptions options, WeightChoice weight)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ImageModel<T> model = new(observation, observation.Shape, options, weight);
        return model with { Method = MethodOf(options, model) };
    }

    private static SolveOptions MethodOf<T>(DenoiseOptions options, ImageModel<T> model)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.That(options.Algorithm != Algorithm.Ama || model.IsLeastSquares, nameof(options),
            $"AMA needs Gaussian noise, with no bounds and no pixel weights.");
        return new()
        {
            Method = options.Algorithm switch
            {
                <= Algorithm.Swapped => Method.NearCirculant,
                Algorithm.SplitBregman => Method.SplitBregman,
                Algorithm.Ama => Method.Ama,
                Algorithm.Linearized => Method.Linearized,
                Algorithm.Pdhg => model.IsLeastSquares ? Method.AcceleratedPdhg : Method.Pdhg,
                _ => options.Relaxation is null or 1 ? Method.DouglasRachford : Method.PeacemanRachford,
            },
            LinearSolve = options.Algorithm == Algorithm.SplitBregman ? LinearSolve.GaussSeidel : LinearSolve.Auto,
            Penalty = options.Penalty,
            AdaptivePenalty = options.AdaptivePenalty,
            // A method that has no relaxation refuses one, but 1 asks for none.
            Relaxation = options is { Relaxation: 1, Algorithm: > Algorithm.Swapped and not Algorithm.Linearized }
                ? null : options.Relaxation,
        };
    }
}
