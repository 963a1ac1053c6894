namespace GpuAdmm.Solvers;

/// <summary>Chooses the weight and the blocks of a new job.</summary>
internal sealed class Planner<T>(BlockProblem<T> problem, BlockOptions means, Crew crew)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int ContrastPixels = 1 << 16;

    // A false border is felt for about this many pixels when the weight equals the mean difference between neighbours.
    private const double ReachPerWeight = 32;

    // Keeps every index into a window's buffers within an int.
    private const int LargestWindow = 1 << 28;

    private Shape Shape => problem.Shape;

    public Manifest Plan(IReadOnlyDictionary<string, string> settings, CancellationToken cancellation)
    {
        var choice = AutoWeight.Choose(problem.Samples(cancellation), problem.Options, means.Threads, cancellation);
        Mosaic sample = Mosaic.Of(problem.Samples(cancellation), ContrastPixels);
        double contrast = sample.Unit * sample.Average((here, next) => Math.Abs(next - here));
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

    /// <summary>
    /// Adds the noise's model, which is not stored, to a choice that another run made. It is measured again, and left out if that
    /// run measured otherwise.
    /// </summary>
    public WeightChoice Recall(WeightChoice stored, CancellationToken cancellation) =>
        stored.NoiseLevel is not null
            && AutoWeight.Measure(problem.Samples(cancellation), problem.Options, means.Threads) is var survey
        && survey.Level == stored.NoiseLevel ? stored with { Noise = survey.Describe() } : stored;

    private bool Fits(Block window, long memory, long deviceMemory) =>
        window.Pixels * Shape.Channels <= LargestWindow && Bytes(window) <= memory && PlanBytes(window) <= deviceMemory;

    private long PlanBytes(Block window) => DenoisePlan<T>.Bytes(window.Within(Shape), problem.Options.Algorithm);

    private long Bytes(Block window) => crew.Count * (PlanBytes(window) + BlockBuffers<T>.Bytes(window.Within(Shape)));
}
