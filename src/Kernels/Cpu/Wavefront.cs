namespace GpuAdmm.Kernels;

/// <summary>
/// Several local steps in one pass over memory, in place. Each step follows one row, one slice and one vector behind the step
/// before, so it finds what it needs in cache. Threads take bands of rows. A band shrinks by a row at each inner edge with each
/// step, and a second pass fills the wedges that this leaves at the seams. Every site does the same arithmetic however the grid
/// is cut, so the result does not depend on the number of threads.
/// </summary>
internal readonly unsafe struct Wavefront<T, V, TNorm, TGeneral>(
    Grid grid, LocalState<T> state, LocalModel<T> model, Blocking blocking, Pace<T>* paces, bool atSeams) : IJob
    where T : unmanaged, IFloatingPointIeee754<T> where V : unmanaged, ISimd<T, V>
    where TNorm : struct, INorm<T> where TGeneral : struct, IFlag
{
    public static void Advance(Grid grid, LocalState<T> state, LocalModel<T> model, int first, int count, int threads)
    {
        var paces = stackalloc Pace<T>[Blocking.MostSteps];
        for (int done = 0; done < count;)
        {
            var blocking = Blocking.Choose(grid, sizeof(T), V.Count, count - done, threads);
            for (int k = 0; k < blocking.Steps; k++)
            {
                paces[k] = new(model, first + done++);
            }
            Wavefront<T, V, TNorm, TGeneral> bands = new(grid, state, model, blocking, paces, atSeams: false);
            Wavefront<T, V, TNorm, TGeneral> seams = new(grid, state, model, blocking, paces, atSeams: true);
            Workers.For(grid.Batch * blocking.Bands, threads, bands);
            Workers.For(grid.Batch * (blocking.Bands - 1), threads, seams);
        }
    }

    public void Run(int task, int worker)
    {
        var (image, band) = Math.DivRem(task, atSeams ? blocking.Bands - 1 : blocking.Bands);
        int top = (int)((long)grid.Height * band / blocking.Bands), bottom = (int)(grid.Height * (band + 1L) / blocking.Bands);
        Region region = atSeams ? new(image, bottom, -1, bottom, 1)
            : new(image, top, top > 0 ? 1 : 0, bottom, bottom < grid.Height ? -1 : 0);
        switch (grid.Depth > 1, grid.Channels > 1)
        {
            case (false, false): Cross<Layout<No, No>>(region); break;
            case (false, true): Cross<Layout<No, Yes>>(region); break;
            case (true, false): Cross<Layout<Yes, No>>(region); break;
            case (true, true): Cross<Layout<Yes, Yes>>(region); break;
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void Cross<TLayout>(Region region) where TLayout : struct, ILayout
    {
        int lag = blocking.Steps - 1, end = region.Bottom + (region.BottomSlope + 1) * lag + 1;
        int whole = grid.Pitch / V.Count * V.Count;
        for (int left = 0, right; left < grid.Width; left = right)
        {
            right = (int)Math.Min((long)left + blocking.Columns, grid.Width);
            for (int top = region.Top; top < end; top += blocking.Rows)
            {
                for (int front = 0; front < grid.Depth + lag; front++)
                {
                    for (int k = Math.Max(front - grid.Depth + 1, 0); k <= Math.Min(front, lag); k++)
                    {
                        int from = Math.Max(left - k * V.Count, 0), to = right < grid.Width ? right - k * V.Count : right;
                        Box box = new(region.Image, front - k, top - k, top + blocking.Rows - k, from, Math.Min(to, whole));
                        if (blocking.Prefetches)
                        {
                            Fetch((long)region.Image * grid.Height + top + 2, Math.Max(left - lag * V.Count, 0), right, k);
                        }
                        Step<TLayout, No>(region, k, box);
                        if (to > whole)
                        {
                            Step<TLayout, Yes>(region, k, box with { From = whole, To = to });
                        }
                    }
                }
            }
        }
    }

    /// <summary>Only the first step misses the cache, so each step fetches a share of the row that it will need next.</summary>
    [MethodImpl(AggressiveInlining)]
    private void Fetch(long row, int from, int to, int k)
    {
        int bytes = ((to - from) * sizeof(T) / 64 / blocking.Steps + 1) * 64;
        for (int c = 0; c < grid.Channels; c++)
        {
            long offset = (c * grid.PlaneLength + row * grid.Pitch + from) * sizeof(T) + k * bytes;
            Prefetch.DistantLines((void*)(state.F.Address + offset), bytes);
            Prefetch.DistantLines((void*)(state.U.Address + offset), bytes);
            Prefetch.DistantLines((void*)(state.P.Address + offset), bytes);
            Prefetch.DistantLines((void*)(state.P.Address + offset + state.U.Length * sizeof(T)), bytes);
        }
    }

    // At a seam, u needs p in the row above. So a band's first row moves only p, and the wedge comes back for its u.
    [MethodImpl(AggressiveInlining)]
    private void Step<TLayout, TPartial>(in Region region, int k, Box box)
        where TLayout : struct, ILayout where TPartial : struct, IFlag
    {
        int first = region.Top + region.TopSlope * k, end = region.Bottom + region.BottomSlope * k;
        if (region.TopSlope > 0 && first++ >= box.Top && first <= box.Bottom)
        {
            Ascend<TLayout, TPartial, No>(k, box with { Top = first - 1, Bottom = first });
        }
        if (Math.Max(box.Top, first) < Math.Min(box.Bottom, end))
        {
            Ascend<TLayout, TPartial, Yes>(k, box with { Top = Math.Max(box.Top, first), Bottom = Math.Min(box.Bottom, end) });
        }
        if (region.BottomSlope > 0 && end >= box.Top && end < box.Bottom)
        {
            Descend<TLayout, TPartial>(k, box with { Top = end });
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void Ascend<TLayout, TPartial, TMovesImage>(int k, in Box box)
        where TLayout : struct, ILayout where TPartial : struct, IFlag where TMovesImage : struct, IFlag
    {
        LocalStep<T, V, TNorm, TGeneral> step = new(model, paces[k]);
        for (int y = box.Top; y < box.Bottom; y++)
        {
            for (RowCell<T, V, TLayout, TPartial> cell = new(grid, state, box.Image, box.Z, y, box.From); cell.StartRun(box.To);)
            {
                do
                {
                    step.Ascend<RowCell<T, V, TLayout, TPartial>, TMovesImage>(ref cell);
                }
                while (cell.Next());
            }
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void Descend<TLayout, TPartial>(int k, in Box box) where TLayout : struct, ILayout where TPartial : struct, IFlag
    {
        LocalStep<T, V, TNorm, TGeneral> step = new(model, paces[k]);
        RowCell<T, V, TLayout, TPartial> cell = new(grid, state, box.Image, box.Z, box.Top, box.From);
        while (cell.StartRun(box.To))
        {
            do
            {
                step.Descend(ref cell);
            }
            while (cell.Next());
        }
    }

    private readonly record struct Box(int Image, int Z, int Top, int Bottom, int From, int To);

    /// <summary>At step k, p moves in the rows from Top + k·TopSlope up to Bottom + k·BottomSlope.</summary>
    private readonly record struct Region(int Image, int Top, int TopSlope, int Bottom, int BottomSlope);
}
