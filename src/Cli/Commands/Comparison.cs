using System.Diagnostics;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace GpuAdmm.Cli;

/// <summary>What one algorithm did, step by step.</summary>
internal sealed class Trace(Algorithm algorithm, Report start)
{
    public string Name => Names.Algorithms[(int)algorithm];

    /// <summary>The relative gap after each step.</summary>
    public List<double> Gaps { get; } = [];

    /// <summary>The time spent up to each step, with its stopping test.</summary>
    public List<double> Seconds { get; } = [];

    public Report Last { get; private set; } = start;

    /// <summary>The largest distance from any of the others, at any checkpoint.</summary>
    public double Distance { get; set; }

    public void Record(Report report, TimeSpan took)
    {
        Gaps.Add((Last = report).RelativeGap ?? double.NaN);
        Seconds.Add(Seconds.LastOrDefault() + took.TotalSeconds);
    }
}

/// <summary>The four algorithms in lockstep from matched starts. Their states correspond only at a fixed penalty.</summary>
/// <param name="Weight">The weight.</param>
/// <param name="Penalty">The fixed penalty.</param>
/// <param name="Traces">One for each algorithm.</param>
/// <param name="Checkpoints">The largest distance between any two, at each power of two and at the last step.</param>
internal sealed record Comparison(double Weight, double Penalty, Trace[] Traces, List<(int Step, double Distance)> Checkpoints)
{
    private static readonly Algorithm[] Four = [Algorithm.Primal, Algorithm.Dual, Algorithm.PrimalDual, Algorithm.Swapped];

    /// <summary>The image, and each algorithm with a copy of its state: an image and two vector fields.</summary>
    public static Footprint FootprintOf<T>(Shape shape, DenoiseOptions options) where T : unmanaged, IFloatingPointIeee754<T>
    {
        long image = shape.Length * Unsafe.SizeOf<T>(), state = (1 + 2 * shape.Rank) * image;
        return new(image, Four.Sum(form => state + MemoryEstimate.Denoise<T>(shape, options with { Algorithm = form })));
    }

    public static Comparison Run<T>(
        T[] image, Shape shape, DenoiseOptions options, Device device, IProgress<SolveProgress> progress,
        CancellationToken cancellation) where T : unmanaged, IFloatingPointIeee754<T>
    {
        options = Settle(image, shape, options, device, cancellation);
        Footprint need = FootprintOf<T>(shape, options);
        need.ReturnGarbage();
        var solvers = new List<Denoiser<T>>();
        try
        {
            foreach (Algorithm algorithm in Four)
            {
                solvers.Add(new(shape, options with { Algorithm = algorithm }, device));
            }
            Trace[] traces = [.. solvers.Select(solver => Start(solver, image))];
            var comparison = new Comparison(options.Weight!.Value, options.Penalty!.Value, traces, []);
            comparison.Race(solvers, options, need, progress, cancellation);
            return comparison;
        }
        finally
        {
            solvers.ForEach(solver => solver.Dispose());
        }
    }

    /// <summary>Takes the weight and a good fixed penalty from an ordinary solve, where they were not given.</summary>
    private static DenoiseOptions Settle<T>(
        T[] image, Shape shape, DenoiseOptions options, Device device, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var pilot = new Denoiser<T>(
            shape, options with { Algorithm = Algorithm.Primal, Tolerance = Math.Max(options.Tolerance, 1e-4) }, device);
        Report report = pilot.Denoise(image, new T[image.Length], null, null, cancellation);
        if (report.Objective == 0)
        {
            throw new ArgumentException("there is nothing to compare: at weight 0, or if constant, the input is optimal.");
        }
        // The first penalty suits the early steps and the last one the late steps; their geometric mean serves both.
        double last = pilot.GetState().Penalty;
        pilot.Start(image);
        return options with { Weight = report.Weight, Penalty = options.Penalty ?? Math.Sqrt(last * pilot.GetState().Penalty) };
    }

    /// <summary>Rehearses one step, so that compiling the kernels is not timed, and starts afresh.</summary>
    private static Trace Start<T>(Denoiser<T> solver, T[] image) where T : unmanaged, IFloatingPointIeee754<T>
    {
        solver.Start(image);
        solver.Step();
        Report rehearsal = solver.Measure();
        solver.Start(image);
        return new(solver.Options.Algorithm, rehearsal);
    }

    private static double Distance<T>(ReadOnlyMemory<T> a, ReadOnlyMemory<T> b) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<T> difference = stackalloc T[1024];
        double largest = 0;
        for (int start = 0; start < a.Length; start += difference.Length)
        {
            Span<T> part = difference[..Math.Min(difference.Length, a.Length - start)];
            TensorPrimitives.Subtract(a.Span.Slice(start, part.Length), b.Span.Slice(start, part.Length), part);
            largest = Math.Max(largest, Math.Abs(double.CreateTruncating(TensorPrimitives.MaxMagnitude<T>(part))));
        }
        return largest;
    }

    private void Race<T>(
        List<Denoiser<T>> solvers, DenoiseOptions options, Footprint need, IProgress<SolveProgress> progress,
        CancellationToken cancellation) where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool done = false;
        for (int step = 1; !done; step++)
        {
            foreach ((Denoiser<T> solver, Trace trace) in solvers.Zip(Traces))
            {
                cancellation.ThrowIfCancellationRequested();
                long start = Stopwatch.GetTimestamp();
                solver.Step();
                trace.Record(solver.Measure(), Stopwatch.GetElapsedTime(start));
            }
            done = step == options.MaxIterations || Traces.All(trace => trace.Last.Status == Status.Converged);
            if (done || BitOperations.IsPow2(step))
            {
                Checkpoints.Add((step, MeasureDistances(solvers)));
                need.ReturnGarbage();
            }
            // At a fixed penalty the gap falls roughly as 1 / step².
            double gap = Traces.Max(trace => trace.Gaps[^1]);
            double fraction = Math.Max((double)step / options.MaxIterations, Math.Sqrt(options.Tolerance / gap));
            progress.Report(new(step, Traces[0].Last.Objective, gap, Math.Min(1, fraction)));
        }
    }

    /// <summary>Compares y and p, which the maps make equal. The swapped form's image differs until convergence.</summary>
    private double MeasureDistances<T>(List<Denoiser<T>> solvers) where T : unmanaged, IFloatingPointIeee754<T>
    {
        List<DenoiseState<T>> states = solvers.ConvertAll(solver => solver.GetState());
        double largest = 0;
        for (int i = 0; i < states.Count; i++)
        {
            for (int j = 0; j < i; j++)
            {
                double distance = Math.Max(Distance(states[i].Split, states[j].Split), Distance(states[i].Dual, states[j].Dual));
                Traces[i].Distance = Math.Max(Traces[i].Distance, distance);
                Traces[j].Distance = Math.Max(Traces[j].Distance, distance);
                largest = Math.Max(largest, distance);
            }
        }
        return largest;
    }
}
