using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>The whole image's problem, as each block sees it.</summary>
internal sealed class BlockProblem<T>(IBlockSource<T> source, DenoiseOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Lock reading = new();

    public Shape Shape { get; } = source.Shape;

    public DenoiseOptions Options => options;

    public Spacing Spacing { get; } = Spacing.Of(options.Spacing);

    public MethodTally Methods { get; } = new();

    /// <summary>Reads f on a box, from any thread.</summary>
    public void Read(Block box, Span<T> samples)
    {
        lock (reading)
        {
            source.Read(box, samples);
        }
        for (int i = TensorPrimitives.IsFiniteAll<T>(samples) ? samples.Length : 0; i < samples.Length; i++)
        {
            if (!T.IsFinite(samples[i]))
            {
                var (row, x) = Math.DivRem(i / Shape.Channels, box.Width);
                int[] place = [box.Z + row / box.Height, box.Y + row % box.Height, box.X + x];
                throw new ArgumentException($"The sample at ({string.Join(", ", place[(3 - Shape.Rank)..])}) is "
                    + $"{(T.IsNaN(samples[i]) ? "NaN" : "infinite")}; every sample must be finite.");
            }
        }
    }

    /// <summary>The image, for taking a sample of it.</summary>
    public SampleSource<T> Samples(CancellationToken cancellation) => new((box, samples) =>
    {
        cancellation.ThrowIfCancellationRequested();
        if (source is not IHoledSource<T> { MayHaveHoles: true } holed)
        {
            Read(box, samples);
            return;
        }
        lock (reading)
        {
            holed.ReadKnown(box, samples);
        }
    }, Shape);

    /// <summary>The sides on which a block meets other blocks.</summary>
    public (Sides Before, Sides After) SeamsOf(Block block)
    {
        var (before, after) = (Sides.None, Sides.None);
        foreach (Axis axis in Axes.All)
        {
            before |= block.Start(axis) > 0 ? axis.Side() : Sides.None;
            after |= block.End(axis) < Block.Of(Shape).End(axis) ? axis.Side() : Sides.None;
        }
        return (before, after);
    }
}

/// <summary>Solves the blocks of one sweep on one device, and stores them.</summary>
internal interface IBlockSolver : IDisposable
{
    void Solve(int index, CancellationToken cancellation);
}
