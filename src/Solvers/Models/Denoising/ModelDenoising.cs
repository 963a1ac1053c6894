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
        var (weight, noise) =
            options.Weight is { } given ? new(given, null) : AutoWeight.Choose(input, shape, options, cancellation);
        weight *= options.Weight is null ? RofTerms<T>.Typical(options.PixelWeights.Span) : 1;
        var report = plan.Start(input, weight, options) ? plan.Solve(options, progress, cancellation) : null;
        if (report is not null)
        {
            plan.ReadImage(output);
        }
        report ??= Run(
            input, output, shape, options with { Weight = weight }, device, HeadStart<T>.Of(plan), progress, cancellation);
        return report with { Weight = weight, NoiseLevel = noise, LocalSteps = plan.LocalSteps };
    }

    public static Report Run<T>(
        ReadOnlySpan<T> input, Span<T> output, Shape shape, DenoiseOptions options, Device? device, HeadStart<T>? start,
        IProgress<SolveProgress>? progress, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var watch = new Watch(progress, cancellation);
        var observation = new Observation<T>(
            input, shape, (Fit)options.Noise, Observation<T>.Weigh(shape, options.PixelWeights.Span));
        var problem = new Restoration<T>(
            observation, shape, options, ModelWeights.ForDenoising(observation, options, cancellation));
        var method = options.Algorithm > Algorithm.Swapped ? MethodOf(options, problem) : null;
        if (problem.Weight.Weight == 0 && observation.IsComplete && observation.Least >= problem.Bounds.Lower
            && observation.Most <= problem.Bounds.Upper)
        {
            input.CopyTo(output);
            var solved = Measurement.OfGap(0, 0).ToReport(Status.Converged, 0);
            return watch.Timed(solved with { Weight = 0, NoiseLevel = problem.Weight.NoiseLevel });
        }
        var report = watch.Run(device, shape.Length, problem.Bytes, output, (backend, result) => method is not null
            ? new Composition<T>(problem, backend).Denoise(method, result, watch)
            : new ModelBuilder<T>(problem, backend)
            {
                Penalty = options.Penalty,
                Adaptive = options.AdaptivePenalty,
                Relaxation = options.Relaxation,
                Start = start,
            }.Solve(result, watch));
        return report with { Algorithm = method is null ? Algorithm.PrimalDual : options.Algorithm };
    }

    private static SolveOptions MethodOf<T>(DenoiseOptions options, Restoration<T> problem)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.That(options.Algorithm != Algorithm.Ama || problem.IsLeastSquares, nameof(options),
            $"AMA needs Gaussian noise, with no bounds and no pixel weights.");
        return new()
        {
            Method = options.Algorithm switch
            {
                Algorithm.SplitBregman => Method.SplitBregman,
                Algorithm.Ama => Method.Ama,
                Algorithm.Linearized => Method.Linearized,
                Algorithm.Pdhg => problem.IsLeastSquares ? Method.AcceleratedPdhg : Method.Pdhg,
                _ => options.Relaxation is null or 1 ? Method.DouglasRachford : Method.PeacemanRachford,
            },
            LinearSolve = options.Algorithm == Algorithm.SplitBregman ? LinearSolve.GaussSeidel : LinearSolve.Auto,
            Penalty = problem.NormalPenalty(options.Penalty),
            AdaptivePenalty = options.AdaptivePenalty,
            // A method that has no relaxation refuses one, but 1 asks for none.
            Relaxation = options.Relaxation == 1 && options.Algorithm != Algorithm.Linearized ? null : options.Relaxation,
        };
    }
}
