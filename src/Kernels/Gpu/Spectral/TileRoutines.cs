using ILGPU;

namespace GpuAdmm.Kernels;

/// <summary>A whole schedule in one launch: each group keeps a tile in shared memory, with a barrier between stages.</summary>
internal readonly struct SharedSchedule<T>(Lines<T> lines, int start, int end) : IRoutine<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The complex points that fit.</summary>
    public static int Capacity => GpuAdapter.SharedBytes / 2 / Interop.SizeOf<T>();

    public void Execute(Arena<T> arena)
    {
        // ILGPU wants the size as a constant before it inlines anything.
        var points = SharedMemory.Allocate<Complex<T, Scalar<T>>>(GpuAdapter.SharedBytes / 2 / Interop.SizeOf<T>());
        Tile<T> tile = new(arena, lines, ILGPU.Grid.IdxX, points);
        for (int at = start; at < end; at += Stage.Words)
        {
            tile.Run(Stage.Read(arena, lines.Integers, at), Group.IdxX, Group.DimX);
            Group.Barrier();
        }
    }
}

/// <summary>One stage, for lines too long for shared memory: many groups share each tile of a scratch field.</summary>
internal readonly struct GlobalStage<T>(
    Lines<T> lines, Stage stage, Field<T> scratch, int tilePoints, int firstTile, Divisor groups) : IRoutine<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Execute(Arena<T> arena)
    {
        int tile = groups.Quotient(ILGPU.Grid.IdxX), group = ILGPU.Grid.IdxX - tile * groups.Value;
        new Tile<T>(arena, lines, firstTile + tile, arena.Pairs(scratch, tile * tilePoints))
            .Run(stage, group * Group.DimX + Group.IdxX, groups.Value * Group.DimX);
    }
}
