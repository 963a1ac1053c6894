using ILGPU;

namespace GpuAdmm.Kernels;

/// <summary>One pass in one launch: each group fills a tile in shared memory, transforms it, and empties it.</summary>
internal readonly struct SharedPass<T, TIn, TOut>(Lines lines, Tables<T> tables, Pass pass, TIn inlet, TOut outlet) : IRoutine<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TIn : unmanaged, IEnd<T> where TOut : unmanaged, IEnd<T>
{
    public void Execute(Arena<T> arena)
    {
        var tile = Tile<T>.Shared(arena, lines, tables);
        tile.Exchange(inlet, Group.IdxX, Group.DimX);
        new TileFft<T>(tile, pass).Run();
        tile.Exchange(outlet, Group.IdxX, Group.DimX);
    }
}

/// <summary>
/// The cosine transform of paired rows, with a kernel run just ahead of their source, which so finds its results in cache. The
/// next tile's source reads a tile's last row, so <see cref="LastRows{T, TKernel}"/> has done that one beforehand.
/// </summary>
internal readonly struct PreparedPass<T, TKernel, TSource>(
    Lines lines, Tables<T> tables, Pass pass, TKernel first, FromSource<T, TSource> inlet, ToCosines<T> outlet) : IRoutine<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TKernel : unmanaged, IKernel<T> where TSource : unmanaged, ISource<T>
{
    public void Execute(Arena<T> arena)
    {
        var tile = Tile<T>.Shared(arena, lines, tables);
        GpuSite<T> site = new(arena, inlet.Walk);
        int last = Math.Min(tile.Line(0) + lines.InTile, lines.Count) - 1;
        for (int start = 0; start < lines.Length.Value << lines.Shift; start += Group.DimX)
        {
            int task = start + Group.IdxX, pair = tile.Line(lines.Length.Quotient(task));
            for (int row = pair; row < Math.Min(pair + 2, last); row++)
            {
                site.MoveTo(lines.Locate(row, lines.Length.Remainder(task)));
                first.Apply<Scalar<T>, GpuSite<T>>(ref site);
            }
            Group.Barrier();
            tile.Exchange(inlet, task);
        }
        new TileFft<T>(tile, pass).Run();
        tile.Exchange(outlet, Group.IdxX, Group.DimX);
    }
}

/// <summary>A kernel on the last row of each tile.</summary>
internal readonly struct LastRows<T, TKernel>(Lines lines, int tiles, Walk walk, TKernel kernel) : IRoutine<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TKernel : unmanaged, IKernel<T>
{
    public void Execute(Arena<T> arena)
    {
        int task = ILGPU.Grid.IdxX * Group.DimX + Group.IdxX, tile = lines.Length.Quotient(task);
        if (tile < tiles)
        {
            GpuSite<T> site = new(arena, walk);
            site.MoveTo(lines.Locate(Math.Min((tile + 1) * lines.InTile, lines.Count) - 1, lines.Length.Remainder(task)));
            kernel.Apply<Scalar<T>, GpuSite<T>>(ref site);
        }
    }
}

/// <summary>One end alone, for lines too long for shared memory: many groups share each tile of a scratch field.</summary>
internal readonly struct ScratchEnd<T, TEnd>(
    Lines lines, Tables<T> tables, TEnd end, Field<T> scratch, int tilePoints, int firstTile, Divisor groups) : IRoutine<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TEnd : unmanaged, IEnd<T>
{
    public void Execute(Arena<T> arena)
    {
        int tile = groups.Quotient(ILGPU.Grid.IdxX), group = groups.Remainder(ILGPU.Grid.IdxX);
        new Tile<T>(arena, lines, tables, firstTile + tile, arena.Pairs(scratch, tile * tilePoints), swizzle: 0)
            .Exchange(end, group * Group.DimX + Group.IdxX, groups.Value * Group.DimX);
    }
}
