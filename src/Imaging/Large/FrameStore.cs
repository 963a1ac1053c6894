using System.Numerics;

namespace GpuAdmm.Imaging;

/// <summary>Where the frames of a file come from, a block at a time, and where their results go.</summary>
internal abstract class FrameStore<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    // Holes are bridged in parts of a block, so that it takes little memory.
    private const int PartSide = 512, PartSideInVolume = 64;

    private readonly Dictionary<int, (double Sum, long Count)> known = [];
    private T[] surroundings = [];

    /// <summary>The input, upright.</summary>
    public abstract RasterInfo Info { get; }

    /// <summary>Reads a block, with NaN for missing samples.</summary>
    public abstract void ReadKnown(int frame, Block block, Span<T> samples);

    /// <summary>Reads a block as <see cref="Raster.GetFrame{T}(int)"/> gives it, with missing samples bridged.</summary>
    public void Read(int frame, Block block, Span<T> samples)
    {
        ReadKnown(frame, block, samples);
        if (Info.Scale.NoData is null || !MissingSamples.Any<T>(samples))
        {
            return;
        }
        const int Reach = MissingSamples.Reach;
        foreach (Block part in Parts(block))
        {
            Block around = Block.Of(Info.Shape).Intersect(new(
                part.Z - Reach, part.Y - Reach, part.X - Reach, part.Depth + 2 * Reach, part.Height + 2 * Reach,
                part.Width + 2 * Reach));
            var frameKnown = Known(frame);
            Span<T> bridged = Load(frame, around);
            MissingSamples.Bridge(bridged, around.Within(Info.Shape), frameKnown);
            part.Copy(bridged, around, samples, block, Info.Channels);
        }
    }

    /// <summary><see cref="Info"/>, with <see cref="RasterInfo.HasMissing"/> found out.</summary>
    public RasterInfo Survey() => Info with
    {
        HasMissing = Info.Scale.NoData is not null
            && Enumerable.Range(0, Info.Frames).Any(frame => Known(frame).Count < Info.Shape.Length),
    };

    /// <summary>Writes the output, through a plan that has been made for the surveyed input.</summary>
    /// <param name="output">A file's stream, or null for a folder of slices.</param>
    /// <param name="plan">The plan, which gets the warnings.</param>
    /// <param name="frames">The solved frames.</param>
    /// <param name="cancellation">Stops the writing.</param>
    public abstract void Write(Stream? output, WritePlan plan, BlockDenoiser<T>[] frames, CancellationToken cancellation);

    protected Span<T> Load(int frame, Block box)
    {
        int length = checked((int)box.Pixels * Info.Channels);
        surroundings = surroundings.Length < length ? new T[length] : surroundings;
        ReadKnown(frame, box, surroundings.AsSpan(0, length));
        return surroundings.AsSpan(0, length);
    }

    private IEnumerable<Block> Parts(Block block) => block.Cut(Info.Stack.Depth > 1
        ? new(0, 0, 0, PartSideInVolume, PartSideInVolume, 2 * PartSideInVolume) : new(0, 0, 0, 1, PartSide, PartSide));

    private (double Sum, long Count) Known(int frame)
    {
        if (!known.TryGetValue(frame, out var total))
        {
            int width = Math.Min(Info.Width, PartSide * PartSide);
            foreach (Block band in Block.Of(Info.Shape).Cut(new(0, 0, 0, 1, PartSide * PartSide / width, width)))
            {
                var (sum, count) = MissingSamples.Known<T>(Load(frame, band));
                total = (total.Sum + sum, total.Count + count);
            }
            known[frame] = total;
        }
        return total;
    }
}
