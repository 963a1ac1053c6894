using ILGPU;

namespace GpuAdmm.Kernels;

/// <summary>A grid, cut into one run of sites for each group. The cut is fixed, so sums repeat bit for bit.</summary>
internal readonly struct Walk
{
    public readonly Divisor Width, Height, Depth, Sites;
    public readonly int Channels, SitesInGroup;

    public Walk(Grid grid, int groupSize = 1, int mostGroups = 1, int leastVisits = 1)
    {
        (Width, Height, Depth) = (Divisor.Of(Math.Max(1, grid.Width)), Divisor.Of(grid.Height), Divisor.Of(grid.Depth));
        (Channels, Sites) = (grid.Channels, Divisor.Of((int)Math.Max(1, grid.Sites)));
        SitesInGroup = groupSize * Math.Max(leastVisits, (Sites.Value - 1) / groupSize / mostGroups + 1);
    }

    public int Groups => (Sites.Value - 1) / SitesInGroup + 1;

    /// <summary>Where a launch starts that has only some of the groups.</summary>
    public int FirstGroup { get; init; }
}

/// <summary>A kernel at every site.</summary>
internal readonly struct Sweep<T, TKernel>(Walk walk, TKernel kernel) : IRoutine<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TKernel : unmanaged, IKernel<T>
{
    public void Execute(Arena<T> arena) => new GpuSite<T>(arena, walk).Visit(kernel);
}

/// <summary>A kernel at every site, and each group's tallies, folded in a fixed order: by thread, by strand, by group.</summary>
internal readonly struct SummingSweep<T, TKernel>(Walk walk, TKernel kernel, Field<T> partials) : IRoutine<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TKernel : unmanaged, IKernel<T>
{
    private const int Tallies = GpuSite<T>.Tallies, Strands = 16;

    public void Execute(Arena<T> arena)
    {
        var byThread = SharedMemory.Allocate<Scalar<T>>(Tallies * GpuAdapter.LargestGroup);
        var byStrand = SharedMemory.Allocate<Scalar<T>>(Tallies * Strands);
        var site = new GpuSite<T>(arena, walk);
        site.Visit(kernel);
        int thread = Group.IdxX, threads = Group.DimX, mine = thread * Tallies;
        byThread[mine] = site.A;
        byThread[mine + 1] = site.B;
        byThread[mine + 2] = site.C;
        byThread[mine + 3] = site.D;
        byThread[mine + 4] = site.Peak;
        Group.Barrier();
        for (int first = thread; first < Tallies * Strands; first += threads)
        {
            byStrand[first] = GpuSite<T>.Fold(byThread, first, Tallies * Strands, Tallies * threads);
        }
        Group.Barrier();
        for (int first = thread; first < Tallies; first += threads)
        {
            arena.At(partials, ILGPU.Grid.IdxX * Tallies + first) =
                GpuSite<T>.Fold(byStrand, first, Tallies, Tallies * Strands).Value;
        }
    }
}

/// <summary>Adds up the four sums of all groups, for one group to do.</summary>
internal readonly struct Totalling<T>(Field<T> partials, int groups, Field<T> totals) : IRoutine<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Execute(Arena<T> arena)
    {
        const int Tallies = GpuSite<T>.Tallies;
        for (int slot = Group.IdxX; slot < Tallies - 1; slot += Group.DimX)
        {
            arena.At(totals, slot) = GpuSite<T>.Fold(arena.Scalars(partials), slot, Tallies, Tallies * groups).Value;
        }
    }
}
