using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>A picture to take patches from, whether it is in memory or is read in blocks.</summary>
internal readonly ref struct SampleSource<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ReadOnlySpan<T> samples;
    private readonly Action<Block, Span<T>>? read;

    public SampleSource(ReadOnlySpan<T> samples, Shape shape)
    {
        this.samples = samples;
        Shape = shape;
    }

    public SampleSource(Action<Block, Span<T>> read, Shape shape) => (this.read, Shape) = (read, shape);

    public Shape Shape { get; }

    /// <summary>One for each sample, 0 where it is missing; or none.</summary>
    public ReadOnlySpan<T> Weights { get; init; }

    /// <summary>The caller's sample is Origin + Unit times one of these.</summary>
    public (double Origin, double Unit) Units { get; init; } = (0, 1);

    /// <summary>About the most pixels that one sample may take from it.</summary>
    public long MostPixels { get; init; } = long.MaxValue;

    public static SampleSource<T> Of(Observation<T> observation) => observation.Resident is { } resident ? resident.Source
        : new(observation.Data, observation.Shape)
        {
            Weights = observation.IsComplete ? default : observation.Weights,
            Units = (observation.Offset, observation.Scale),
        };

    /// <summary>
    /// Copies a box, with NaN for what is missing. Any other sample that is not finite is refused by its place.
    /// </summary>
    public void Read(Block box, Span<T> patch)
    {
        if (read is not null)
        {
            read(box, patch);
            return;
        }
        if (!Weights.IsEmpty)
        {
            box.Copy(Weights, Block.Of(Shape), patch, box, Shape.Channels);
        }
        T[] weights = Weights.IsEmpty ? [] : patch.ToArray();
        box.Copy(samples, Block.Of(Shape), patch, box, Shape.Channels);
        for (int i = 0; i < weights.Length; i++)
        {
            patch[i] = weights[i] > T.Zero ? patch[i] : T.NaN;
        }
        if (Weights.IsEmpty && !TensorPrimitives.IsFiniteAll<T>(patch))
        {
            Require.Finite(samples, "input");
        }
    }
}
