namespace GpuAdmm.Solvers;

/// <summary>
/// The part of p that stays fixed while a block is refined: all of it outside the block, and every component at the block's last
/// pixels before a seam. The ball ties those pixels' components together, and one of them reaches into the next block.
/// </summary>
internal sealed class HeldFlux<T>(BlockProblem<T> problem, Block block) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int channels = problem.Shape.Channels;
    private readonly List<T> values = [];

    /// <summary>Reads p, and turns the f in the buffers into f − Dᵀp of the held part: the data of an ordinary problem.</summary>
    public void Fold(SweepFiles<T> last, BlockBuffers<T> buffers)
    {
        Span<T> f = buffers.Image(block);
        foreach (Axis axis in Axes.Of(problem.Shape))
        {
            Span<T> p = buffers.Dual(block, axis);
            T perStep = T.CreateTruncating(1 / problem.Spacing[axis]);
            int start = block.Start(axis);
            if (start > 0)
            {
                Block outside = block.Along(axis, start - 1, start), first = block.Along(axis, start, start + 1);
                last.ReadDual(axis, outside, p, outside);
                int next = 0;
                foreach (int i in Samples(first))
                {
                    f[i] -= perStep * p[next++];
                }
            }
            last.ReadDual(axis, block, p, block);
            int ahead = channels * (axis == Axis.X ? 1 : axis == Axis.Y ? block.Width : block.Width * block.Height);
            foreach (Block face in Faces())
            {
                foreach (int i in Samples(face))
                {
                    values.Add(p[i]);
                    f[i] += perStep * p[i];
                }
                foreach (int i in Samples(face.Intersect(block.Along(axis, start, block.End(axis) - 1))))
                {
                    f[i + ahead] -= perStep * p[i];
                }
            }
        }
    }

    /// <summary>Puts the held values back among the new ones.</summary>
    public void Restore(BlockBuffers<T> buffers)
    {
        int next = 0;
        foreach (Axis axis in Axes.Of(problem.Shape))
        {
            Span<T> p = buffers.Dual(block, axis);
            foreach (int i in Faces().SelectMany(Samples))
            {
                p[i] = values[next++];
            }
        }
    }

    /// <summary>The held pixels within the block, each in one face only.</summary>
    private IEnumerable<Block> Faces()
    {
        Block rest = block;
        for (Axis axis = Axis.X; axis <= Axis.Z; axis++)
        {
            if ((problem.SeamsOf(block).After & axis.Side()) != 0)
            {
                yield return rest.Along(axis, block.End(axis) - 1, block.End(axis));
                rest = rest.Along(axis, block.Start(axis), block.End(axis) - 1);
            }
        }
    }

    private IEnumerable<int> Samples(Block part)
    {
        for (int row = 0; row < part.Depth * part.Height; row++)
        {
            int first = block.IndexOf(part.Z + row / part.Height, part.Y + row % part.Height, part.X) * channels;
            for (int i = first; i < first + part.Width * channels; i++)
            {
                yield return i;
            }
        }
    }
}
