using GpuAdmm.Solvers.Models;
using GpuAdmm.Splitting;

namespace GpuAdmm.Solvers;

/// <summary>
/// Denoising for the models and algorithms that have no kernels of their own. The four forms of ADMM are equivalent, so for
/// these models all run as the primal-dual one; the other algorithms are the toolkit's.
/// </summary>
internal static class ModelDenoising
{
    public static Report Run<T>(
        ReadOnlySpan<T> input, Span<T> output, Shape shape, DenoiseOptions options, Device? device,
        IProgress<SolveProgress>? progress, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long start = System.Diagnostics.Stopwatch.GetTimestamp();
        var observation = new Observation<T>(input, shape, (Fit)options.Noise, Observation<T>.Weigh(shape, options.PixelWeights.Span));
        var problem = new Restoration<T>(observation, shape, options, ModelWeights.ForDenoising(observation, options, cancellation));
        var watch = new Watch(progress, cancellation);
        var report = Placement.Run<T, Span<T>>(device, shape.Length, problem.Bytes, output, (chosen, result) =>
        {
            using var backend = chosen.Open<T>();
            backend.Reserve(problem.Bytes / Unsafe.SizeOf<T>());
            return options.Algorithm > Algorithm.Swapped
                ? new Composition<T>(problem, backend).Denoise(MethodOf(options, problem), result, watch)
                : new ModelBuilder<T>(problem, backend)
                {
                    Penalty = options.Penalty,
                    Adaptive = options.AdaptivePenalty,
                    Relaxation = options.Relaxation,
                }.Solve(result, watch);
        });
        return report with { SolveTime = System.Diagnostics.Stopwatch.GetElapsedTime(start) };
    }

    private static SolveOptions MethodOf<T>(DenoiseOptions options, Restoration<T> problem) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Check.That(options.Algorithm != Algorithm.Ama || problem.IsLeastSquares, nameof(options),
            $"AMA needs Gaussian noise, with no bounds and no pixel weights.");
        return new()
        {
            Method = options.Algorithm switch
            {
                Algorithm.SplitBregman => Method.SplitBregman,
                Algorithm.Ama => Method.Ama,
                Algorithm.Linearized => Method.Linearized,
                Algorithm.Pdhg => problem.IsLeastSquares ? Method.AcceleratedPdhg : Method.Pdhg,
                _ => options.Relaxation is null ? Method.DouglasRachford : Method.PeacemanRachford,
            },
            LinearSolve = options.Algorithm == Algorithm.SplitBregman ? LinearSolve.GaussSeidel : LinearSolve.Auto,
            Penalty = problem.NormalPenalty(options.Penalty),
            AdaptivePenalty = options.AdaptivePenalty,
            Relaxation = options.Algorithm < Algorithm.DouglasRachford && options.Relaxation == 1
                && options.Algorithm != Algorithm.Linearized ? null : options.Relaxation,
        };
    }
}
