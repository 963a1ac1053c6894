using ILGPU;

namespace GpuAdmm.Kernels;

/// <summary>
/// Solves (μ + c·DᵀD)x = r along one axis by the two filters of <see cref="PoleFilter{T, V}"/>, which read whole rows and take
/// any length. One launch sums up each segment of each line, and a second finishes each from the summaries of the others.
/// </summary>
internal sealed class ColumnSolver<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    // A thread reads at most this many summaries of one level. Only lines of over 6,000 samples have a second.
    private const int Fan = 64, WidestStrip = 32, FewestRows = 4;

    // Shared memory holds a summary for each thread, and samples in the rest.
    private const int RunWords = 4 * GpuAdapter.LargestGroup;

    private readonly DeviceQueue<T> queue;
    private readonly Segments segments;
    private readonly double coupling;

    /// <param name="backend">Holds the tables.</param>
    /// <param name="queue">The back end's.</param>
    /// <param name="grid">The grid, transformed along the faster axes.</param>
    /// <param name="axis">The slowest.</param>
    /// <param name="spacing">Its spacing.</param>
    public ColumnSolver(Backend<T> backend, DeviceQueue<T> queue, Grid grid, Axis axis, Spacing spacing)
    {
        var (lines, threads) = (Lines.Along(grid, axis), queue.Adapter.GroupSize);
        int shift = BitOperations.Log2(Math.Min(
            BitOperations.RoundUpToPowerOf2((uint)lines.Stride.Value), (uint)Math.Min(WidestStrip, threads)));
        int rows = (int)Math.Clamp(grid.Samples / threads / queue.Adapter.FewestGroups, FewestRows,
            (GpuAdapter.SharedBytes / Unsafe.SizeOf<T>() - RunWords) / threads);
        int count = (lines.Length.Value - 1) / (rows * (threads >> shift)) + 1;
        var across = Enumerable.Range(0, lines.Stride.Value).Select(line => T.CreateTruncating(
            spacing.Eigenvalue(Axis.X, line % grid.Width, grid.Width) + spacing.Eigenvalue(Axis.Y, line / grid.Width,
                grid.Height)));
        lines = lines with { Shift = shift };
        (this.queue, coupling) = (queue, 1 / (spacing[axis] * spacing[axis]));
        segments = new(lines, Divisor.Of(lines.Tiles), rows, count, backend.Allocate([.. across]),
            queue.Allocate(4L * lines.Count * Levels(count).Sum()));
    }

    public void Solve(Field<T> image, double rho)
    {
        var (groups, weight, twice) =
            (segments.Strips.Value * segments.Count, T.CreateTruncating(rho), T.CreateTruncating(2 * rho * coupling));
        if (segments.Count > 1)
        {
            queue.Launch(groups, new Filtering<No>(segments, image, weight, twice));
        }
        int first = 0;
        foreach (int count in Levels(segments.Count).Where(count => count > Fan))
        {
            int tasks = segments.Lines.Count * ((count - 1) / Fan + 1);
            queue.Launch((tasks - 1) / queue.Adapter.GroupSize + 1, new Coarsening(segments, first, count));
            first += count;
        }
        queue.Launch(groups, new Filtering<Yes>(segments, image, weight, twice));
    }

    private static IEnumerable<int> Levels(int count)
    {
        for (; count > 1; count = (count - 1) / Fan + 1)
        {
            yield return count;
        }
    }

    /// <summary>
    /// How the lines are cut. A group takes one segment of a strip of lines, and each of its threads a few rows.
    /// </summary>
    /// <param name="Lines">The lines, whose tiles are the strips.</param>
    /// <param name="Strips">Their number.</param>
    /// <param name="Rows">The samples for one thread.</param>
    /// <param name="Count">The segments of a line.</param>
    /// <param name="Across">For each line of a layer, the eigenvalue of DᵀD along the faster axes.</param>
    /// <param name="Runs">The summaries of the segments, followed by those of every <see cref="Fan"/> of them, and so on.</param>
    private readonly record struct Segments(Lines Lines, Divisor Strips, int Rows, int Count, Field<T> Across, Field<T> Runs)
    {
        public Summaries Of(Arena<T> arena, int line) => new(arena.Scalars(Runs), line, 4 * Lines.Count, Lines.Count);
    }

    /// <summary>The summaries along one line, in shared or global memory.</summary>
    private readonly struct Summaries(ArrayView<Scalar<T>> words, int origin, int step, int plane)
    {
        public void Set(int entry, FilteredRun<T, Scalar<T>> run)
        {
            At(entry, 0) = run.Down;
            At(entry, 1) = run.Up;
            At(entry, 2) = run.Decay.Power;
            At(entry, 3) = run.Decay.Sum;
        }

        public FilteredRun<T, Scalar<T>> Join(int first, int end)
        {
            var total = FilteredRun<T, Scalar<T>>.None;
            for (int entry = first; entry < end; entry++)
            {
                total = total.Then(new(At(entry, 0), At(entry, 1), new(At(entry, 2), At(entry, 3))));
            }
            return total;
        }

        private ref Scalar<T> At(int entry, int part) => ref words[origin + (long)entry * step + (long)part * plane];
    }

    private readonly struct Filtering<TFinish>(Segments segments, Field<T> image, T rho, T twiceCoupling) : IRoutine<T>
        where TFinish : struct, IFlag
    {
        public void Execute(Arena<T> arena)
        {
            var (lines, threads) = (segments.Lines, Group.DimX);
            var held = SharedMemory.Allocate<Scalar<T>>(GpuAdapter.SharedBytes / Interop.SizeOf<T>() - RunWords);
            int slot = Group.IdxX & ((1 << lines.Shift) - 1), rank = Group.IdxX >> lines.Shift, ranks = threads >> lines.Shift;
            int segment = segments.Strips.Quotient(ILGPU.Grid.IdxX);
            int line = lines.Line(segments.Strips.Remainder(ILGPU.Grid.IdxX), slot),
                first = (segment * ranks + rank) * segments.Rows;
            int rows = line < lines.Count ? Math.Min(lines.Length.Value - first, segments.Rows) : 0;
            PoleFilter<T, Scalar<T>> filter =
                new(new(T.One + rho * arena.At(segments.Across, lines.InLayer(line))), new(twiceCoupling));

            var own = FilteredRun<T, Scalar<T>>.None;
            for (int i = 0; i < rows; i++)
            {
                Scalar<T> r = new(arena.At(image, lines.Locate(line, first + i)));
                own = own.Then(filter.Of(r));
                if (TFinish.IsSet)
                {
                    held[i * threads + Group.IdxX] = r;
                }
            }
            Summaries near = new(SharedMemory.Allocate<Scalar<T>>(RunWords), slot, 1 << lines.Shift, threads);
            near.Set(rank, own);
            Group.Barrier();
            if (!TFinish.IsSet & rank == 0 & rows > 0)
            {
                segments.Of(arena, line).Set(segment, near.Join(0, ranks));
            }
            if (!TFinish.IsSet | rows <= 0)
            {
                return;
            }

            FilteredRun<T, Scalar<T>> before = near.Join(0, rank), after = near.Join(rank + 1, ranks);
            var far = segments.Of(arena, line);
            for (int level = 0, count = segments.Count, at = segment; count > 1; level += count, count = (count - 1) / Fan + 1,
                at /= Fan)
            {
                before = far.Join(level + at / Fan * Fan, level + at).Then(before);
                after = after.Then(far.Join(level + at + 1, level + Math.Min((at / Fan + 1) * Fan, count)));
            }
            var all = before.Then(own).Then(after);
            Scalar<T> top = all.Decay.Mirrored(filter.Pole, all.Down, all.Up);
            filter.Down = before.Decay.Carry(top, before.Down);
            for (int i = 0; i < rows; i++)
            {
                held[i * threads + Group.IdxX] = filter.Descend(held[i * threads + Group.IdxX]);
            }
            filter.Turn(after.Decay.Carry(all.Decay.Carry(top, all.Down), after.Up));
            for (int i = rows - 1; i >= 0; i--)
            {
                arena.At(image, lines.Locate(line, first + i)) = filter.Ascend(held[i * threads + Group.IdxX]).Value;
            }
        }
    }

    /// <summary>Joins the summaries of one level into those of the next.</summary>
    private readonly struct Coarsening(Segments segments, int first, int count) : IRoutine<T>
    {
        public void Execute(Arena<T> arena)
        {
            int task = ILGPU.Grid.IdxX * Group.DimX + Group.IdxX, entry = task / segments.Lines.Count;
            if (entry * Fan < count)
            {
                var runs = segments.Of(arena, task - entry * segments.Lines.Count);
                runs.Set(first + count + entry, runs.Join(first + entry * Fan, first + Math.Min((entry + 1) * Fan, count)));
            }
        }
    }
}
