using ILGPU;

namespace GpuAdmm.Kernels;

/// <summary>
/// How a flat image is cut for <see cref="TiledSteps{T, TNorm, TGeneral}"/>: into squares, each as large as shared memory
/// allows with a halo on every side.
/// </summary>
internal readonly struct Tiles
{
    public readonly int Width, Height, Channels, Sites, Halo, Inner, Across, Down;
    public readonly Divisor Side;

    public Tiles(Grid grid, int side, int halo)
    {
        (Width, Height, Channels, Sites) = (grid.Width, grid.Height, grid.Channels, (int)grid.Sites);
        (Side, Halo, Inner) = (Divisor.Of(side), halo, side - 2 * halo);
        (Across, Down) = ((Width - 1) / Inner + 1, (Height - 1) / Inner + 1);
        Count = Across * Down * grid.Batch;
    }

    public int Count { get; }

    public static int LargestSide(long siteBytes) => (int)Math.Sqrt((double)GpuAdapter.SharedBytes / siteBytes);

    /// <summary>The steps for one launch. With more, over half of a tile would be halo.</summary>
    public static int MostSteps(int side) => side / 7;
}

/// <summary>
/// Several local steps in one launch. A group copies its tile to shared memory and steps there. What it lacks of its
/// neighbours spoils one ring of the halo at each step, so the inner square comes out exact. Other groups still need the old
/// state, so the new one goes to other fields.
/// </summary>
internal readonly struct TiledSteps<T, TNorm, TGeneral>(
    Tiles tiles, LocalState<T> source, LocalState<T> target, LocalModel<T> model, int first) : IRoutine<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TNorm : struct, INorm<T> where TGeneral : struct, IFlag
{
    public void Execute(Arena<T> arena)
    {
        var shared = SharedMemory.Allocate<Scalar<T>>(GpuAdapter.SharedBytes / Interop.SizeOf<T>());
        TileCell<T> cell = new(shared, tiles, ILGPU.Grid.IdxX, source.PixelWeights.Length > 0 ? 1 : 0);
        int area = tiles.Side.Value * tiles.Side.Value;
        for (int site = Group.IdxX; site < area; site += Group.DimX)
        {
            if (cell.MoveTo(site, 0))
            {
                cell.Fetch(arena, source);
            }
        }
        for (int k = 0; k < tiles.Halo; k++)
        {
            LocalStep<T, Scalar<T>, TNorm, TGeneral> step = new(model, new(model, first + k));
            Group.Barrier();
            for (int site = Group.IdxX; site < area; site += Group.DimX)
            {
                if (cell.MoveTo(site, k))
                {
                    step.Ascend<TileCell<T>, No>(ref cell);
                }
            }
            Group.Barrier();
            for (int site = Group.IdxX; site < area; site += Group.DimX)
            {
                if (cell.MoveTo(site, k + 1))
                {
                    step.Descend(ref cell);
                }
            }
        }
        // Each thread hands back the sites that it moved itself, so there is nothing to wait for.
        for (int site = Group.IdxX; site < area; site += Group.DimX)
        {
            if (cell.MoveTo(site, tiles.Halo))
            {
                cell.Return(arena, target);
            }
        }
    }
}
