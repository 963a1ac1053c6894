namespace GpuAdmm.Solvers;

/// <summary>Chooses the weight and the blocks of a new job.</summary>
internal sealed class Planner<T>(BlockProblem<T> problem, BlockOptions means, Crew crew)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int SampleLength = 1 << 18;

    // A false border is felt for about this many pixels when the weight equals the mean difference between neighbours.
    private const double ReachPerWeight = 32;

    // Keeps every index into a window's buffers within an int.
    private const int LargestWindow = 1 << 28;

    private Shape Shape => problem.Shape;

    public Manifest Plan(IReadOnlyDictionary<string, string> settings, CancellationToken cancellation)
    {
        var (sample, shape) = ReadSample(cancellation);
        var choice = AutoWeight.Choose<T>(sample, shape, problem.Options, problem.Options.NearestVariation, cancellation);
        double contrast = MeanDifference(sample, shape.Channels);
        double Reach(Axis axis) =>
            choice.Weight > 0 ? Math.Min(ReachPerWeight * choice.Weight / contrast / problem.Spacing[axis], 1e4) : 0;

        long budget = means.Memory ?? MemoryNeed.DefaultBudget;
        // Devices differ in speed, and balance only if each takes several blocks.
        int leastBlocks = (int)Math.Min((long)means.Shards * (crew.Count > 1 ? 4 * crew.Count : 1), int.MaxValue);
        return Tiling.Plan(Shape, Reach, leastBlocks, window => Fits(window, budget, crew.DeviceBudget)) is { } tiling
            ? new(settings, choice, tiling)
            : throw new InsufficientMemoryException(
                $"Even the smallest blocks of {Shape} need {Disk.Size(Bytes(Tiling.SmallestWindow(Shape)))} of memory, "
                + $"and the budget is {Disk.Size(budget)}.");
    }

    /// <summary>
    /// Checks blocks that another run chose. The default budget moves with the machine's load, so it does not bind them.
    /// </summary>
    public void RequireFit(Block window)
    {
        if (!Fits(window, means.Memory ?? HostMemory.Available, long.MaxValue))
        {
            throw new InsufficientMemoryException(
                $"The blocks that this job was begun with need {Disk.Size(Bytes(window))} of memory. "
                + "Allow that much, or delete its work folder to start again.");
        }
    }

    private static double MeanDifference(T[] samples, int channels)
    {
        double sum = 0;
        for (int i = channels; i < samples.Length; i++)
        {
            sum += Math.Abs(double.CreateTruncating(samples[i]) - double.CreateTruncating(samples[i - channels]));
        }
        return sum / samples.Length;
    }

    private bool Fits(Block window, long memory, long deviceMemory) =>
        window.Pixels * Shape.Channels <= LargestWindow && Bytes(window) <= memory && PlanBytes(window) <= deviceMemory;

    private long PlanBytes(Block window) => DenoisePlan<T>.Bytes(window.Within(Shape), problem.Options.Algorithm);

    private long Bytes(Block window) => crew.Count * (PlanBytes(window) + BlockBuffers<T>.Bytes(window.Within(Shape)));

    /// <summary>Patches from a fixed lattice over the whole image, side by side. A small image is its own sample.</summary>
    private (T[] Samples, Shape Shape) ReadSample(CancellationToken cancellation)
    {
        int patches = Shape.Rank == 1 ? 16 : 4;
        int side = Math.Max((int)Math.Round(Math.Pow((double)SampleLength / Shape.Channels, 1.0 / Shape.Rank) / patches), 4);
        Block whole = Block.Of(Shape);
        var lattice = Partition.Of(axis => Shape.Length <= SampleLength || whole.Extent(axis) <= patches * side
            ? [0, whole.Extent(axis)] : [.. Enumerable.Range(0, patches + 1).Select(i => i * side)]);
        Block mosaic = new(0, 0, 0, lattice.Z[^1], lattice.Y[^1], lattice.X[^1]);
        T[] samples = new T[mosaic.Pixels * Shape.Channels], patch = new T[lattice[0].Pixels * Shape.Channels];
        for (int i = 0; i < lattice.Count; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            Block place = lattice[i], origin = place;
            foreach (Axis axis in Axes.All)
            {
                // Each patch keeps its centre's relative position.
                long start =
                    (2L * place.Start(axis) + place.Extent(axis)) * whole.Extent(axis) / mosaic.Extent(axis) - place.Extent(axis);
                origin = origin.Along(axis, (int)(start / 2), (int)(start / 2) + place.Extent(axis));
            }
            problem.Read(origin, patch);
            place.Copy<T>(patch, place, samples, mosaic, Shape.Channels);
        }
        return (samples, mosaic.Within(Shape));
    }
}
